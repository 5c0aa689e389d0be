// An aligned table for a person. The first rows set the widths of the columns, and only they are
// held; a path comes last in its line, so that it needs no width and can stream.
#include <algorithm>
#include <limits>

#include "engine/formats/output/fields.h"
#include "engine/formats/output/writers.h"
#include "engine/formats/rdf/terms.h"
#include "engine/formats/text/display.h"
#include "engine/formats/text/strings.h"

namespace waymark::formats {
namespace {

constexpr std::size_t kMeasuredRows = 1000;
constexpr std::size_t kMaxShownCharacters = 100;
constexpr std::uint64_t kMaxShownSteps = 30;
constexpr std::size_t kGap = 2;

class TableWriter {
 public:
  TableWriter(Output& out, const Rows& rows, const PrintOptions& options)
      : out_(out),
        rows_(rows),
        options_(options),
        titles_(column_titles(rows, options)),
        names_(rows.columns().size()),
        widths_(titles_.size()) {
    if (options.header) widen(titles_);
  }

  std::uint64_t write(Rows& rows) {
    const std::uint64_t max_rows = options_.max_rows.value_or(unlimited);
    std::vector<Row> first;
    auto at = rows.begin();
    for (; at != rows.end() && first.size() < std::min<std::uint64_t>(max_rows, kMeasuredRows);
         ++at)
      widen(cells_of(first.emplace_back(*at)));

    if (options_.header) write_header();
    for (const Row& row : first) write_row(row);
    std::uint64_t shown = first.size();
    for (; at != rows.end() && shown < max_rows; ++at, ++shown) write_row(*at);

    out_.flush();  // counting the rest may take long
    const std::uint64_t rest = at == rows.end() ? 0 : rows.count();
    if (rest > 0) {
      out_.text() += "… " + counted(rest, "more row") + " (" + counted(shown + rest, "row") + ")\n";
    } else if (options_.header) {
      out_.text() += "(" + counted(shown, "row") + ")\n";
    }
    return shown + rest;
  }

 private:
  std::string shown_name(std::string_view name) const {
    return one_line(short_form(name, options_.prefixes),
                    options_.max_rows ? kMaxShownCharacters : std::string::npos);
  }

  std::vector<std::string> cells_of(const Row& row) const {
    std::vector<std::string> cells;
    for (std::size_t column = 0; column < names_; ++column)
      cells.push_back(shown_name(row[column]));
    if (options_.lengths) cells.push_back(std::to_string(row.length()));
    if (options_.paths) cells.push_back(cells[0]);
    return cells;
  }

  void widen(const std::vector<std::string>& cells) {
    for (std::size_t column = 0; column < cells.size(); ++column)
      widths_[column] = std::max(
          widths_[column], std::min(display_width(cells[column]), 2 * kMaxShownCharacters + 1));
  }

  void write_cells(const std::vector<std::string>& cells) {
    std::string& text = out_.text();
    for (std::size_t column = 0; column < cells.size(); ++column) {
      const std::size_t slack =
          widths_[column] - std::min(widths_[column], display_width(cells[column]));
      const bool is_number = column == names_ || (column < names_ && rows_.is_count(column));
      if (is_number) text.append(slack, ' ');
      text += cells[column];
      if (column + 1 < cells.size()) text.append(kGap + (is_number ? 0 : slack), ' ');
    }
  }

  void write_header() {
    std::vector<std::string> rules(widths_.size());
    for (std::size_t column = 0; column < rules.size(); ++column)
      for (std::size_t i = 0; i < widths_[column]; ++i) rules[column] += "─";
    for (const auto* line : {&titles_, &rules}) {
      write_cells(*line);
      out_.text() += '\n';
    }
  }

  void write_row(const Row& row) {
    write_cells(cells_of(row));
    if (options_.paths) write_steps(row);
    out_.text() += '\n';
    out_.pace();
  }

  void write_steps(const Row& row) {
    std::uint64_t steps = 0;
    for (const Step& step : row.path()) {
      if (options_.max_rows && steps++ == kMaxShownSteps) {
        out_.text() += " … " + counted(row.length() - kMaxShownSteps, "more step");
        return;
      }
      append_step(out_.text(), shown_name(step.label), step.inverse, shown_name(step.to));
      out_.pace();
    }
  }

  Output& out_;
  const Rows& rows_;
  const PrintOptions& options_;
  std::vector<std::string> titles_;
  std::size_t names_;  // the columns before `length`
  std::vector<std::size_t> widths_;
};

}  // namespace

std::uint64_t write_table(Output& out, Rows& rows, const PrintOptions& options) {
  if (!rows.columns().empty()) return TableWriter(out, rows, options).write(rows);
  const std::uint64_t count = rows.count();
  out.text() += count > 0 ? "yes\n" : "no\n";
  return count;
}

}  // namespace waymark::formats
