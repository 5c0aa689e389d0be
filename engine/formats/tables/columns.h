// Which columns of a table hold the source, the label and the target, by their usual names.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "engine/formats/tables/sample.h"

namespace waymark::formats {

struct Columns {
  std::size_t source = 0;
  std::optional<std::size_t> label{};
  std::size_t target = 1;
};

using Names = std::span<const std::string>;

// Whether these name both a source and a target column, under any of their usual names.
bool is_header(Names names);
// Whether this is one of the usual names.
bool is_column_name(std::string_view name);
// The same for the target alone.
bool names_target(std::string_view name);
// For names that are a header, above `data`. Throws Malformed if two have the same claim to a role.
Columns columns_of_header(Names names, SampleRows data);
// The same for the label alone.
std::optional<std::size_t> label_column(Names names, SampleRows data);
// Gephi's column Type, which says whether each edge is directed.
std::optional<std::size_t> direction_column(Names names, SampleRows data);
// If this is a usual name for the label: the lower, the stronger its claim.
std::optional<int> label_rank(std::string_view name);

// Whether some column has a usual name for another role than `roles` gives it.
bool contradicts(Names roles, Names header);

// The columns that `wanted` names in `header`, in the order source, label if three, target.
std::optional<Columns> columns_named(Names wanted, Names header);

}  // namespace waymark::formats
