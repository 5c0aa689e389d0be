#include "engine/formats/tables/header.h"

#include <algorithm>
#include <unordered_map>

#include "engine/formats/tables/evidence.h"
#include "engine/formats/tables/headings.h"
#include "engine/formats/text/source.h"
#include "engine/formats/text/strings.h"

namespace waymark::formats {
namespace {

constexpr std::size_t kMaxTitleRows = 30;

bool is_remark(const SampleRow& row) {
  const std::string& first = row.fields[0];
  return first == "%" || first.starts_with("% ") || first.starts_with("%%");
}

bool names_columns(const SampleRow& row, char separator, const ImportOptions& options) {
  if (columns_named(options.columns, row.fields)) return true;
  if (is_neo4j_nodes(row.fields) || is_apoc_export(row.fields)) return true;
  // A title such as "Flights from Oslo to Rome" has the words, but little else of a header.
  const auto known = static_cast<std::size_t>(std::ranges::count_if(row.fields, is_heading));
  return is_header(row.fields) && !is_remark(row) && (separator != ' ' || 2 * known >= row.filled);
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
  const auto is_marked = [](const SampleRow& row) {
    return row[0].starts_with('%') || row[0].starts_with('!');
  };
  const bool are_too_many =
      titles > kMaxTitleRows && !std::all_of(sample.rows.begin(), data, is_marked);
  return data == sample.rows.end() || are_too_many ? 0 : titles;
}

bool has_digit(std::string_view text) { return std::ranges::any_of(text, is_digit); }

// As `G17`, `/m/abc` or `ex:a`.
bool is_code(std::string_view text) { return text.find_first_of("0123456789/:") != text.npos; }

bool has_capital(std::string_view text) { return lower_case(text) != text; }

[[noreturn]] void ask_for_header(const std::string& evidence) {
  throw Malformed("the first row " + evidence +
                  ", and may be a header; say which with --header or --no-header");
}

// A row that may be a header, and the rows below it.
class Candidate {
 public:
  Candidate(const SampleRow& row, SampleRows below)
      : row_(row), names_(Names(row.fields).first(row.filled)) {
    // Files that were joined end to end have their header several times.
    for (const SampleRow& other : below)
      if (other.fields != row.fields) data_.push_back(&other);
  }

  // `has_label` is whether the caller gives one.
  bool is_header(bool has_label) const {
    if (has_typed_ids()) return true;
    if (data_.empty()) return false;
    // pandas and R leave the first column unnamed, and may number the others.
    if (row_[0].empty()) {
      const std::string_view first = (*data_[0])[0];
      return !first.empty() && (is_unlike_data() || row_[1] == "0" || row_[1] == first);
    }
    if (numbers_columns()) return true;
    if (!is_unlike_data()) return false;
    if (stands_above_measures(1)) return true;
    if (names_.size() > 2 && reads_as_relation(row_[1]) && !paired_columns(names_)) return false;
    if (has_headings()) return true;
    for (std::size_t column = 0; column < names_.size(); ++column)
      if (column != 2 && stands_above_measures(column)) return true;
    // In a table of triples, `rex,species,dog` may stand above `tom,age,3` or `u1,likes,p1`.
    const bool may_be_triple = !has_label && names_.size() > 2 && !paired_columns(names_);
    if (stands_above_codes()) {
      if (!may_be_triple || all_below(1, is_code) || is_heading(row_[0]) || is_heading(row_[2]))
        return true;
      ask_for_header("has words above codes");
    }
    if (stands_above_measures(2)) {
      if (!may_be_triple || names_measure(row_[2])) return true;
      if (data_.size() >= 3) ask_for_header("has a word above numbers");
    }
    if (stands_apart(may_be_triple ? 2 : 1)) ask_for_header("is unlike all others");
    return false;
  }

  // Whether it has only words, none of which the rows below have.
  bool is_unlike_data() const {
    const Names edge = names_.first(std::min(names_.size(), kEdgeWidth));
    const auto recurs = [&](const SampleRow* row) {
      for (std::size_t column = 0; column < names_.size(); ++column) {
        const std::string_view value = (*row)[column];
        if (!value.empty() && (value == names_[column] ||
                               (column < kEdgeWidth && std::ranges::count(edge, value) > 0)))
          return true;
      }
      return false;
    };
    return std::ranges::none_of(names_, is_measure) && std::ranges::none_of(data_, recurs);
  }

  // Whether it counts the vertices and the edges below it. `is_whole` is whether those are all.
  bool may_be_sizes(bool is_whole) const {
    if (names_.size() > 3 || data_.size() < 2) return false;
    std::uint64_t highest = 0;
    for (const SampleRow* row : data_) {
      const auto source = whole_number((*row)[0]);
      const auto target = whole_number((*row)[1]);
      if (!source || !target) return false;
      highest = std::max({highest, *source, *target});
    }
    const auto number = [&](std::size_t column) { return whole_number(row_[column]).value_or(0); };
    const bool is_wider = names_.size() > data_[0]->filled;
    // `VERTICES EDGES`, or a matrix's `ROWS COLUMNS ENTRIES`.
    const auto counts = [&](std::uint64_t vertices, std::uint64_t edges) {
      if (highest > vertices) return false;
      if (!is_whole) return edges > data_.size() && edges > vertices;
      return edges == data_.size() && (is_wider || (edges >= 3 && highest + 1 >= vertices));
    };
    return counts(number(0), number(1)) || ((is_wider || number(0) == number(1)) &&
                                            counts(std::max(number(0), number(1)), number(2)));
  }

 private:
  template <class Test>
  bool all_below(std::size_t column, const Test& test) const {
    bool has_value = false;
    for (const SampleRow* row : data_) {
      const std::string_view value = (*row)[column];
      if (!test(value) && !is_missing(value)) return false;
      has_value = has_value || !is_missing(value);
    }
    return has_value;
  }

  // Domain names may end in `.id` too.
  bool has_typed_ids() const {
    std::size_t typed = 0;
    for (std::size_t column = 0; column < names_.size(); ++column)
      if (is_typed_id(names_[column]) &&
          (data_.empty() || all_below(column, [](auto value) { return !value.ends_with(".id"); })))
        ++typed;
    return typed >= 2 || (typed == 1 && data_.empty() && names_.size() == 2);
  }

  bool has_headings() const {
    if (is_among(lower_case(row_[1]), " relation relationship predicate ")) return true;
    if (lower_case(row_[0]) == "id" || columns_with_roles(names_)) return true;
    // `user1,user2` above `user3,user4` is an edge.
    const std::string_view stem = row_[0].substr(0, row_[0].find_first_of("12_ "));
    const auto has_stem = [&](const SampleRow* row) { return (*row)[0].starts_with(stem); };
    if (std::ranges::any_of(data_, has_stem)) return false;
    // So is `teacher,student` above `doctor,patient`.
    const auto is_alike = [](const SampleRow* row) {
      return is_heading((*row)[0]) && is_heading((*row)[1]);
    };
    if (std::ranges::all_of(names_, is_heading)) return std::ranges::none_of(data_, is_alike);
    // `city1,city2` above `paris,rome` is none, and `BRCA1,BRCA2` above `TP53,EGFR` is one.
    const auto is_word = [](const SampleRow* row) { return !has_digit((*row)[0]); };
    return stem.size() >= 3 && lower_case(stem.substr(1)) == stem.substr(1) &&
           is_successor(row_[0], row_[1]) && std::ranges::any_of(data_, is_word);
  }

  bool stands_above_measures(std::size_t column) const {
    return !is_missing(row_[column]) && all_below(column, is_measure);
  }

  // As `gene,disease` above `G17,D4`.
  bool stands_above_codes() const {
    std::size_t columns = 0;
    for (std::size_t column = 0; column < names_.size(); ++column)
      if (!is_code(names_[column]) && all_below(column, is_code)) ++columns;
    return columns >= 2 && data_.size() >= 2;
  }

  // pandas numbers the columns that have no names.
  bool numbers_columns() const {
    for (std::size_t column = 0; column < names_.size(); ++column)
      if (names_[column] != std::to_string(column)) return false;
    const auto is_word = [](std::string_view value) { return !is_measure(value); };
    return names_.size() > 1 && all_below(0, is_word) && all_below(1, is_word);
  }

  // Whether, of many rows, this alone has its capitals or touches no other edge. `target` is the
  // column of the second end.
  bool stands_apart(std::size_t target) const {
    constexpr std::size_t kMany = 100;
    if (data_.size() < kMany || std::ranges::any_of(names_, is_code)) return false;
    const auto differs_in_case = [&](std::size_t column) {
      const bool own = has_capital(row_[column]);
      return all_below(column, [&](auto value) { return has_capital(value) != own; });
    };
    if (differs_in_case(0) && differs_in_case(target)) return true;
    std::unordered_map<std::string_view, std::size_t> degrees;
    for (const SampleRow* row : data_)
      for (const std::size_t end : {std::size_t{0}, target}) ++degrees[(*row)[end]];
    const auto is_lone = [&](const SampleRow* row) {
      return degrees[(*row)[0]] == 1 && degrees[(*row)[target]] == 1;
    };
    // Chance puts a lone edge first about as often as a row is one.
    constexpr std::size_t kRare = 1000;
    return kRare * static_cast<std::size_t>(std::ranges::count_if(data_, is_lone)) < data_.size();
  }

  const SampleRow& row_;
  Names names_;
  std::vector<const SampleRow*> data_;
};

// The last comment above the first row, without its `#`.
std::string_view last_comment(std::string_view text) {
  std::string_view last;
  while (!text.empty()) {
    const std::string_view line = trimmed(take_line(text));
    if (!line.empty() && line[0] != '#') break;
    if (const std::size_t start = line.find_first_not_of('#'); start != line.npos)
      last = line.substr(start);
  }
  return last;
}

// A comment is a header if it has a name for each column, and is no prose or edge.
std::vector<std::string> header_in_comment(const Sample& sample, std::string_view text,
                                           const ImportOptions& options) {
  const std::string_view comment = last_comment(text);
  for (const char separator : {sample.separator, ' '}) {
    const Sample split = take_sample(comment, 1, separator, 1);
    if (split.rows.empty()) break;
    const SampleRow& row = split.rows[0];
    const bool fits = row.filled == sample.width || row.filled == sample.rows[0].fields.size();
    if (!fits || row.filled < 2 || !Candidate(row, sample.rows).is_unlike_data()) continue;
    const bool may_be_prose = separator == ' ' ? separator != sample.separator || comment[0] == ' '
                                               : separator != '\t' && comment[0] == ' ';
    if (!may_be_prose || std::ranges::all_of(row.fields, is_heading) ||
        columns_named(options.columns, row.fields) ||
        (separator != ' ' && (is_header(row.fields) || names_row_number(row[0]))))
      return row.fields;
  }
  return {};
}

// Whether a row only captions groups of the columns that the next row names.
bool is_caption(const SampleRow& row, const SampleRow& next) {
  const auto cells = [](const SampleRow& one) {
    return one.fields.size() - static_cast<std::size_t>(std::ranges::count(one.fields, ""));
  };
  return row[1].empty() && cells(row) < cells(next);
}

Top top_at(const Sample& sample, std::size_t row, bool is_header) {
  return {.titles = row,
          .header = is_header ? sample.rows[row].fields : std::vector<std::string>(),
          .line = sample.rows[row].line,
          .starts_with_header = is_header,
          .data = SampleRows(sample.rows).subspan(row + (is_header ? 1 : 0))};
}

}  // namespace

bool is_spaced_numbers(const SampleRow& row) {
  const std::string& first = row.fields[0];
  return row.fields.size() == 1 && first.find(' ') != first.npos &&
         first.find_first_not_of("0123456789 ") == first.npos;
}

std::optional<std::size_t> find_named_header(const Sample& sample, const ImportOptions& options) {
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

std::size_t table_width(const Sample& sample, const Top& top) {
  // A line of sizes that --header skips says nothing about the columns.
  if (!top.header.empty() && (top.data.empty() || !std::ranges::all_of(top.header, is_number))) {
    std::size_t width = top.header.size();
    const auto is_unused = [&](const SampleRow& row) { return row.filled < width; };
    while (width > 1 && top.header[width - 1].empty() && std::ranges::all_of(top.data, is_unused))
      --width;
    return width;
  }
  // Rows with fewer than three fields filled may be lone vertices, or broken edges.
  if (sample.width == 0) return std::min<std::size_t>(top.data[0].fields.size(), 3);
  return sample.width == 2 && top.data[0].filled == 3 ? 3 : sample.width;
}

std::string column_title(Names header, std::size_t column) {
  const bool is_named = column < header.size() && !header[column].empty();
  return is_named ? excerpt(header[column]) : "column " + std::to_string(column + 1);
}

Top find_top(const Sample& sample, std::string_view text, const ImportOptions& options) {
  if (const auto named = find_named_header(sample, options)) return top_at(sample, *named, true);
  const std::size_t first = count_titles(sample, options);
  if (options.header == false) return top_at(sample, first, false);

  Top top = top_at(sample, first, false);
  top.header = header_in_comment(sample, text, options);
  if (options.header == true) return is_header(top.header) ? top : top_at(sample, first, true);
  const Candidate candidate(top.data[0], top.data.subspan(1));
  if (!is_header(top.header) && candidate.is_header(options.label.has_value()))
    return top_at(sample, first, true);
  if (top.data.size() > 2 && is_caption(top.data[0], top.data[1]) &&
      Candidate(top.data[1], top.data.subspan(2)).is_header(options.label.has_value()))
    return top_at(sample, first + 1, true);
  if (top.header.empty() && options.label && candidate.may_be_sizes(sample.is_whole))
    throw Malformed(
        "the first row may count the vertices and the edges; skip it with --header, or pass "
        "--no-header if it is an edge");
  return top;
}

Top find_top_of_vertices(const Sample& sample, std::string_view text,
                         const ImportOptions& options) {
  const auto names_columns = [&](const SampleRow& row) {
    return id_column(row.fields) || (row.filled >= sample.width && !is_remark(row));
  };
  const SampleRows rows =
      SampleRows(sample.rows).first(std::min(sample.rows.size(), kMaxTitleRows));
  const auto found = std::ranges::find_if(rows, names_columns);
  std::size_t first = found == rows.end() ? 0 : static_cast<std::size_t>(found - rows.begin());
  if (first + 1 < rows.size() && is_caption(rows[first], rows[first + 1]) &&
      id_column(rows[first + 1].fields))
    ++first;
  const SampleRow& row = rows[first];
  if (id_column(row.fields) || options.header == true) return top_at(sample, first, true);
  if (sample.width == 0)
    return top_at(sample, first, options.header != false && !has_digit(row[0]));
  if (std::vector<std::string> names = header_in_comment(sample, text, options);
      !names.empty() && !std::ranges::all_of(row.fields, is_heading)) {
    Top top = top_at(sample, 0, false);
    top.header = std::move(names);
    return top;
  }
  return top_at(sample, first, !is_measure(row[0]));
}

}  // namespace waymark::formats
