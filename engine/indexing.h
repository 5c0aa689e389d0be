// The index, as the public API describes and checks it.
#pragma once

#include <waymark/database.h>

#include <optional>

#include "storage/store/view.h"

namespace waymark::detail {

// Nothing if there is no index.
std::optional<IndexInfo> index_info(const storage::View& view);

// Throws Fault::damaged unless the index, if there is one, is what a fresh build would give.
void check_index(const storage::View& view, const CheckOptions& options);

}  // namespace waymark::detail
