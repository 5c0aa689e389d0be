// Which columns of a table hold the source, the label and the target.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>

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
bool is_column_name(const std::string& name);
// For names that are a header, above `data`. Throws Malformed if two have the same claim to a role.
Columns columns_of_header(Names names, std::span<const SampleRow> data);

// Whether some column has a usual name for another role than `roles` gives it.
bool contradicts(Names roles, Names header);

// The columns that `wanted` names in `header`, in the order source, label if three, target.
std::optional<Columns> columns_named(Names wanted, Names header);

enum class LabelPlace { middle, perhaps_last, last };

// Judges by the first three fields: the vertices in two columns overlap and look alike, and labels
// are few. Only plain evidence gives `last`.
LabelPlace find_label(std::span<const SampleRow> data);

}  // namespace waymark::formats
