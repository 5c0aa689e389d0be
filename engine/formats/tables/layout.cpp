#include "engine/formats/tables/layout.h"

#include <algorithm>
#include <span>
#include <string_view>
#include <utility>

#include "engine/formats/tables/records.h"
#include "engine/formats/text/strings.h"

namespace waymark::formats {
namespace {

using SampleRows = std::span<const SampleRow>;

constexpr std::size_t kRowsForSeparator = 200;
constexpr std::size_t kRowsForColumns = 20'000;
constexpr std::size_t kMaxTitleRows = 30;

std::string separator_name(char separator) {
  switch (separator) {
    case '\t': return "tab";
    case ',': return "comma";
    case ';': return "semicolon";
    case ' ': return "space";
    default: return excerpt({&separator, 1});
  }
}

bool is_remark(const SampleRow& row) {
  const std::string& first = row.fields[0];
  return first == "%" || first.starts_with("% ") || first.starts_with("%%");
}

bool names_columns(const SampleRow& row, char separator, const ImportOptions& options) {
  if (columns_named(options.columns, row.fields)) return true;
  // A title such as "Flights from Oslo to Rome" has the words, but little else of a header.
  const auto known = static_cast<std::size_t>(std::ranges::count_if(row.fields, is_column_name));
  return is_header(row.fields) && !is_remark(row) && (separator != ' ' || 2 * known >= row.filled);
}

// Such a row is an edge with another separator, and never a title.
bool is_spaced_numbers(const SampleRow& row) {
  const std::string& first = row.fields[0];
  return row.fields.size() == 1 && first.find(' ') != first.npos &&
         first.find_first_not_of("0123456789 ") == first.npos;
}

// The header is the first row but for titles: rows that are short, or set off by an empty one.
std::optional<std::size_t> find_header(const Sample& sample, const ImportOptions& options) {
  if (options.header == false) return std::nullopt;
  for (std::size_t at = 0; at < std::min(sample.rows.size(), kMaxTitleRows); ++at) {
    const SampleRow& row = sample.rows[at];
    if (names_columns(row, sample.separator, options)) return at;
    const bool odd = sample.separator == ' ' ? row.filled != sample.width
                                             : row.filled < std::max<std::size_t>(sample.width, 2);
    if (!odd && !is_remark(row) && !(at == 0 && row.before_gap)) break;
  }
  return std::nullopt;
}

// With no header to show where the data starts, a title must not look like a broken edge.
std::size_t count_titles(const Sample& sample, const ImportOptions& options) {
  const auto is_title = [&](const SampleRow& row) {
    if (is_remark(row)) return true;
    const auto splits_as_edge = [&](char mark) {
      const auto marks = static_cast<std::size_t>(std::ranges::count(row.fields[0], mark));
      return marks > 0 && marks + 1 == sample.width;
    };
    if (options.header == false) return false;
    if (row.fields.size() == 1)
      return !is_spaced_numbers(row) &&
             std::ranges::none_of(std::string_view(",;\t"), splits_as_edge);
    if (row.filled == sample.width) return false;
    return row.before_gap &&
           (sample.separator == ' ' || row.fields[0].find(' ') != std::string::npos);
  };
  const auto data = std::ranges::find_if_not(sample.rows, is_title);
  const auto titles = static_cast<std::size_t>(data - sample.rows.begin());
  return data == sample.rows.end() || titles > kMaxTitleRows ? 0 : titles;
}

std::string_view separators_of(InputFormat format, const ImportOptions& options) {
  if (options.format == InputFormat::tsv) return "\t";
  if (format == InputFormat::tsv) return "\t,;|";
  return format == InputFormat::csv ? ",;\t|" : "\t,;| ";
}

// How well a separator splits a table. Members compare in order, and more is better.
struct Fit {
  bool by_tabs = false;   // tabs are rare in names: if they split most rows, they are the separator
  bool by_marks = false;  // spaces are common in names, and come last
  bool gives_edges = false;
  std::size_t regular_rows = 0;
  bool splits = false;

  friend auto operator<=>(const Fit&, const Fit&) = default;
};

Fit fit_of(const Sample& sample, const ImportOptions& options) {
  const auto split = static_cast<std::size_t>(std::ranges::count_if(
      sample.rows, [](const SampleRow& row) { return row.fields.size() > 1; }));
  const bool most = split > 0 && 2 * split >= sample.rows.size() &&
                    std::ranges::none_of(sample.rows, is_spaced_numbers);
  const bool gives_edges = most && sample.width >= (options.label ? 2 : 3);
  return {.by_tabs = gives_edges && sample.separator == '\t',
          .by_marks = most && sample.separator != ' ',
          .gives_edges = gives_edges,
          .regular_rows = sample.regular_rows,
          .splits = split > 0};
}

// The separator that shows a header, or else the one that fits best.
char find_separator(TextInput& input, std::string_view separators, const ImportOptions& options) {
  const std::string_view text = input.sample();
  std::vector<std::pair<Fit, char>> fits;
  for (const char separator : separators) {
    const Sample sample = take_sample(text, input.line(), separator, kRowsForSeparator);
    if (find_header(sample, options)) return separator;
    fits.emplace_back(fit_of(sample, options), separator);
  }
  std::ranges::stable_sort(fits, std::greater{}, &std::pair<Fit, char>::first);
  if (fits.size() > 1 && fits[0].first.gives_edges && fits[0].first == fits[1].first)
    input.fail(input.line(), "the fields could be separated by " + separator_name(fits[0].second) +
                                 " or by " + separator_name(fits[1].second) +
                                 "; say which with --separator");
  return fits[0].second;
}

// The words `source` and `target` are roles. They pick from the header's names only where they
// cannot mean its columns in order, and stand in the order for that, with any label in the middle.
bool gives_roles(Names wanted, Names header) {
  const auto has = [&](const char* role) { return std::ranges::count(wanted, role) > 0; };
  const bool picks =
      (wanted.size() == 2 || wanted[1] == "label") &&
      (contradicts(wanted, header) || (wanted[0] == "source" && wanted.size() < header.size()));
  return has("source") && has("target") && !picks;
}

class LayoutFinder {
 public:
  LayoutFinder(const Sample& sample, const ImportOptions& options)
      : sample_(sample), options_(options), layout_{.separator = sample.separator} {
    const std::optional<std::size_t> named = find_header(sample, options);
    top_ = named ? *named : count_titles(sample, options);
    layout_.has_header = named || options.header == true;
    data_ = SampleRows(sample.rows).subspan(top_ + (layout_.has_header ? 1 : 0));
  }

  const SampleRow& top_row() const { return sample_.rows[top_]; }

  Layout find() && {
    layout_.top_line = top_row().line;
    layout_.width = layout_.has_header ? header_width() : data_width();
    if (top_ > 0)
      remark("skipped " + counted(top_, "line") + " above the table, from " +
             excerpt(sample_.rows[0].fields[0]));
    layout_.columns = find_columns();
    if (!layout_.columns.label && !options_.label && !data_.empty()) refuse_for_want_of_label();
    describe();
    layout_.width = std::max(layout_.width, options_.columns.size());
    return std::move(layout_);
  }

 private:
  void remark(std::string_view text) { layout_.remarks.emplace_back(text); }

  // A column with no name counts if it has values.
  std::size_t header_width() const {
    std::size_t width = top_row().filled;
    for (const SampleRow& row : data_)
      width = std::max(width, std::min(row.filled, top_row().fields.size()));
    return width;
  }

  // Rows with fewer than three fields filled may be lone vertices, or broken edges.
  std::size_t data_width() const {
    if (sample_.width == 0) return std::min<std::size_t>(top_row().fields.size(), 3);
    return sample_.width == 2 && top_row().filled == 3 ? 3 : sample_.width;
  }

  Columns find_columns() {
    if (!options_.columns.empty()) return columns_of_option();
    if (layout_.has_header && is_header(top_row().fields))
      return columns_of_header(top_row().fields, data_);
    return columns_by_position();
  }

  // The option either gives each column's role, or picks from the header's names.
  Columns columns_of_option() const {
    const Names wanted = options_.columns;
    if (layout_.has_header && !gives_roles(wanted, top_row().fields))
      if (const auto named = columns_named(wanted, top_row().fields)) return *named;
    if (is_header(wanted) && layout_.has_header && is_header(top_row().fields) &&
        contradicts(wanted, top_row().fields))
      throw Malformed(
          "--columns contradicts the header; leave it out, or give the header's names for the "
          "source, the label and the target, in that order");
    if (is_header(wanted)) return columns_of_header(wanted, {});
    throw Malformed(
        "--columns must give each column's role, as in source,target,label, or the header's "
        "names for the source, the label and the target");
  }

  // A header with names of its own mostly has one usual name, which the rows below do not repeat.
  bool starts_like_header() const {
    const std::vector<std::string>& first = top_row().fields;
    for (std::size_t at = 0; at < first.size(); ++at) {
      const auto repeats = [&](const SampleRow& row) {
        return at < row.filled && row.fields[at] == first[at];
      };
      if (is_column_name(first[at]) && std::ranges::count_if(data_, repeats) == 1) return true;
    }
    return false;
  }

  Columns columns_by_position() {
    if (layout_.width < 2)
      throw Malformed(
          "expected a source, a label and a target, separated by tabs, commas or "
          "semicolons, but found " +
          excerpt(top_row().fields[0]) +
          "; for spaces pass --format txt, and for anything else --separator");
    if (layout_.width == 2 || (options_.label && holds_numbers_from(2))) return {};
    if (layout_.separator == ' ' && layout_.width > 3 && !holds_numbers_from(3))
      throw Malformed("the row has " + counted(layout_.width, "word") +
                      "; quote names that hold spaces, or say what they are with --columns");
    if (!layout_.has_header && options_.header != false && starts_like_header())
      remark("the first row was read as an edge; if it is a header, pass --header");
    const LabelPlace place = find_label(data_);
    if (place == LabelPlace::last) {
      remark("if the label is the second column, pass --columns source,label,target");
      return {.source = 0, .label = 2, .target = 1};
    }
    if (place == LabelPlace::perhaps_last)
      remark("if the label is the third column, pass --columns source,target,label");
    return {.source = 0, .label = 1, .target = 2};
  }

  // Weights and times, which follow the ends of an edge in many edge lists.
  bool holds_numbers_from(std::size_t column) const {
    return std::ranges::all_of(data_, [&](const SampleRow& row) {
      const bool alike = row.filled < 3 || is_number(row.fields[0]) == is_number(row.fields[1]);
      for (std::size_t at = column; at < row.filled; ++at)
        if (!is_number(row.fields[at])) return false;
      return alike || column > 2;
    });
  }

  [[noreturn]] void refuse_for_want_of_label() const {
    if (layout_.width > 2)
      throw Malformed(
          "no column is named as the label; pick one with --columns, or give every "
          "edge the same with --label");
    throw Malformed(
        "the table has two " + separator_name(layout_.separator) +
        "-separated columns; give its edges a label with --label, or pick another --separator");
  }

  std::string column_name(std::size_t column) const {
    const bool named =
        layout_.has_header && column < top_row().filled && !top_row().fields[column].empty();
    return named ? excerpt(top_row().fields[column]) : "column " + std::to_string(column + 1);
  }

  void describe() {
    const auto& [source, label, target] = layout_.columns;
    layout_.reading =
        separator_name(layout_.separator) + "-separated, " +
        (layout_.has_header ? "with a header" : "no header") + "; source " + column_name(source) +
        ", label " +
        (label ? column_name(*label) : "always " + excerpt(options_.label.value_or(""))) +
        ", target " + column_name(target);
    if (label && options_.label)
      remark("the table has labels, so --label served only where one is empty");
    std::string ignored;
    for (std::size_t column = 0; column < layout_.width; ++column)
      if (column != source && column != target && column != label)
        ignored += (ignored.empty() ? "" : ", ") + column_name(column);
    if (!ignored.empty()) remark("ignored " + ignored);
  }

  const Sample& sample_;
  const ImportOptions& options_;
  Layout layout_;
  std::size_t top_ = 0;  // the header, or else the first row of data
  SampleRows data_;
};

}  // namespace

Layout find_layout(TextInput& input, InputFormat format, const ImportOptions& options) {
  char separator = take_separator_line(input);
  if (options.separator) separator = *options.separator;
  if (separator == 0) separator = find_separator(input, separators_of(format, options), options);

  const std::string_view text = input.sample();
  const Sample sample = take_sample(text, input.line(), separator, kRowsForColumns);
  // Names may hold NUL, and an export, which has a header, must be read again.
  if (const std::size_t zero = text.find('\0'); zero != text.npos) {
    const std::uint64_t line = input.line() + count_line_ends(text.substr(0, zero));
    const std::optional<std::size_t> header = find_header(sample, options);
    if (!header || line <= sample.rows[*header].line) input.fail(line, kBinaryFile);
  }
  if (sample.rows.empty())
    return {.separator = separator,
            .columns = {.source = 0, .label = 1, .target = 2},
            .width = 3,
            .reading = "no rows"};

  LayoutFinder finder(sample, options);
  const std::uint64_t line = finder.top_row().line;
  try {
    return std::move(finder).find();
  } catch (const Malformed& fault) {
    input.fail(line, fault.what());
  }
}

}  // namespace waymark::formats
