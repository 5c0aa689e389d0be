// What the values of a table's first rows say about its columns, where no names do.
//
// Two columns of vertices share values or look alike; labels are few, and are words; weights and
// times are numbers. Where the values speak against a reading, these functions throw Malformed and
// name the flag that settles it.
#pragma once

#include <cstddef>
#include <string_view>

#include "engine/formats/tables/columns.h"

namespace waymark::formats {

// A number in any notation, a date or a time.
bool is_measure(std::string_view value);
// Empty, or a word such as `NA`.
bool is_missing(std::string_view value);
// Whether a word is plainly that of a relation, as `knows`, `part_of` and `worksAt` are.
bool reads_as_relation(std::string_view word);

enum class LabelPlace { none, middle, perhaps_last, last };

// For rows of three or more fields. Only plain evidence gives `last`.
LabelPlace find_label(SampleRows data);
// The same where the caller gives a label, so that the table needs none: `none` or `middle`.
LabelPlace find_label_despite_option(SampleRows data);
// Whether the values alone show that the second column holds labels.
bool second_is_plainly_labels(SampleRows data);

// Whether the rows are a square of numbers, many of which are 0.
bool is_adjacency_matrix(SampleRows data);

// Whether the first column could be the name of a row: no value of it occurs again.
bool has_own_key(SampleRows data);

}  // namespace waymark::formats
