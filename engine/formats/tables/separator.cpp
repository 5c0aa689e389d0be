#include "engine/formats/tables/separator.h"

#include <algorithm>
#include <array>
#include <utility>
#include <vector>

#include "engine/formats/tables/header.h"
#include "engine/formats/tables/headings.h"
#include "engine/formats/text/strings.h"

namespace waymark::formats {
namespace {

constexpr std::size_t kRowsForSeparator = 200;

std::string_view separators_of(InputFormat format, const ImportOptions& options) {
  if (options.format == InputFormat::tsv) return "\t";
  if (format == InputFormat::tsv) return "\t,;|";
  return format == InputFormat::csv ? ",;\t|" : "\t,;| ";
}

// How well a separator splits a table. Members compare in order, and more is better.
struct Fit {
  bool by_tabs = false;  // tabs are rare in names: if they split most rows, they are the separator
  bool keeps_brackets = false;
  bool by_marks = false;  // spaces are common in names, and come last
  bool gives_edges = false;
  std::size_t regular_rows = 0;
  bool splits = false;

  friend auto operator<=>(const Fit&, const Fit&) = default;
};

Fit fit_of(const Sample& sample, std::size_t least_width) {
  const auto split = static_cast<std::size_t>(std::ranges::count_if(
      sample.rows, [](const SampleRow& row) { return row.fields.size() > 1; }));
  const bool most = split > 0 && 2 * split >= sample.rows.size() &&
                    std::ranges::none_of(sample.rows, is_spaced_numbers);
  const bool gives_edges = most && sample.width >= least_width;
  return {.by_tabs = gives_edges && sample.separator == '\t',
          .keeps_brackets = most && !splits_brackets(sample),
          .by_marks = most && sample.separator != ' ',
          .gives_edges = gives_edges,
          .regular_rows = sample.regular_rows,
          .splits = split > 0};
}

// Whether a bracket that is open at the end of this field is closed in a later one.
bool splits_bracket(const SampleRow& row, std::size_t column) {
  return std::ranges::any_of(std::array{"()", "[]", "{}"}, [&](const char* pair) {
    const auto opens = [&](std::string_view field) {
      return std::ranges::count(field, pair[0]) - std::ranges::count(field, pair[1]);
    };
    return opens(row[column]) > 0 &&
           std::ranges::any_of(Names(row.fields).subspan(column + 1),
                               [&](const std::string& field) { return opens(field) < 0; });
  });
}

// A list of names under a heading such as `name` has no separator, whatever marks the names hold.
bool is_one_column(std::string_view text) {
  const Sample sample = take_sample(text, 1, '\t', kRowsForSeparator);
  if (sample.rows.empty() || sample.width > 0) return false;
  const std::string_view heading = sample.rows[0][0];
  return heading.find_first_of(",;| ") == heading.npos && is_heading(heading);
}

}  // namespace

std::string separator_name(char separator) {
  switch (separator) {
    case '\t': return "tab";
    case ',': return "comma";
    case ';': return "semicolon";
    case ' ': return "space";
    default: return excerpt({&separator, 1});
  }
}

bool splits_brackets(const Sample& sample) {
  const auto is_split = [](const SampleRow& row) {
    return splits_bracket(row, 0) || splits_bracket(row, 1) ||
           (!row[2].starts_with('{') && splits_bracket(row, 2));
  };
  const auto split = static_cast<std::size_t>(std::ranges::count_if(sample.rows, is_split));
  return sample.separator != '\t' && split > 0 && 2 * split >= sample.rows.size();
}

char find_separator(const GraphFile& file) {
  const ImportOptions& options = file.options;
  TextInput& input = file.input;
  const std::string_view text = input.sample();
  if (file.lists_vertices && is_one_column(text)) return '\t';
  std::vector<std::pair<Fit, char>> fits;
  for (const char separator : separators_of(file.format, options)) {
    const Sample sample = take_sample(text, input.line(), separator, kRowsForSeparator);
    // A header of one field, such as `:ID`, shows no separator.
    if (const auto header = find_named_header(sample, options);
        header && sample.rows[*header].fields.size() > 1)
      return separator;
    // In a table of vertices, spaces are the separator only if they split the header too.
    if (file.lists_vertices && separator == ' ' && !sample.rows.empty() &&
        sample.rows[0].filled < sample.width)
      continue;
    fits.emplace_back(fit_of(sample, options.label || file.lists_vertices ? 2 : 3), separator);
  }
  std::ranges::stable_sort(fits, std::greater{}, &std::pair<Fit, char>::first);
  if (fits.size() > 1 && fits[0].first.gives_edges && fits[0].first == fits[1].first)
    input.fail(input.line(), "the fields could be separated by " + separator_name(fits[0].second) +
                                 " or by " + separator_name(fits[1].second) +
                                 "; say which with --separator");
  return fits[0].second;
}

}  // namespace waymark::formats
