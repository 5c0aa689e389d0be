#pragma once

#include <cstdint>
#include <optional>

#include "query/prepare.h"

namespace waymark::detail {

// Makes the rows come in order of their names' bytes, column by column. The whole answer is held in
// memory; under a limit, only about twice that many rows are.
void sort_rows(query::Prepared& prepared, std::optional<std::uint64_t> limit, bool with_paths,
               query::Context& context);

}  // namespace waymark::detail
