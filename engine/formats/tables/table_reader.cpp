#include "engine/formats/tables/table_reader.h"

#include <algorithm>
#include <utility>

#include "engine/formats/tables/layout.h"
#include "engine/formats/tables/records.h"
#include "engine/formats/text/strings.h"

namespace waymark::formats {
namespace {

class TableReader {
 public:
  TableReader(TextInput& input, Layout layout, const ImportOptions& options, GraphSink& sink)
      : layout_(std::move(layout)),
        records_(input, {.separator = layout_.separator}),
        default_label_(options.label.value_or("")),
        sink_(sink),
        needed_(1 + std::max({layout_.columns.source, layout_.columns.label.value_or(0),
                              layout_.columns.target})) {}

  ImportSummary::File read() && {
    for (bool at_top = true; records_.next();) {
      if (records_.filled() == 0 || records_.line() < layout_.top_line) continue;
      if (std::exchange(at_top, false)) {
        if (is_spreadsheet()) records_.allow_hash_names();
        if (layout_.has_header) {
          header_.assign(records_.fields().begin(), records_.fields().end());
          continue;
        }
      }
      if (std::ranges::equal(header_, records_.fields())) note_repeated_header();
      add_row();
    }
    if (const auto [count, first_line] = records_.doubtful_comments(); count > 0)
      layout_.remarks.push_back("skipped " + counted(count, "comment") +
                                " in the shape of a row, from line " + std::to_string(first_line) +
                                "; quote a name that starts with #");
    return {.name = {},
            .edges = edges_,
            .reading = std::move(layout_.reading),
            .remarks = std::move(layout_.remarks)};
  }

 private:
  // Spreadsheets do not quote a name that starts with `#`, as TSV must.
  bool is_spreadsheet() const { return layout_.separator != '\t' && layout_.separator != ' '; }

  // Files that were joined end to end have several headers, but such an edge may also be meant.
  void note_repeated_header() {
    layout_.remarks.push_back("line " + std::to_string(records_.line()) +
                              " repeats the header, and was read as an edge");
    header_.clear();
  }

  void add_row() {
    const auto fields = records_.fields();
    if (fields.size() < needed_ || records_.filled() > layout_.width) [[unlikely]]
      refuse_width();
    const Columns& columns = layout_.columns;
    const std::string_view source = fields[columns.source];
    const std::string_view target = fields[columns.target];
    std::string_view label = columns.label ? fields[*columns.label] : std::string_view();
    check(source, "source");
    if (label.empty() && target.empty()) return sink_.add_vertex(source);
    if (label.empty()) label = default_label_;
    check(label, "label");
    check(target, "target");
    sink_.add_edge(source, label, target);
    ++edges_;
  }

  void check(std::string_view name, std::string_view role) const {
    records_.check_name(name, role);
    if (!layout_.has_header && name.find('\0') != name.npos) records_.fail(kBinaryFile);
  }

  [[noreturn]] void refuse_width() const {
    const std::size_t found = records_.fields().size();
    if (found < needed_)
      records_.fail("a field is missing: the row " + excerpt(records_.fields()[0]) + " has " +
                    counted(found, "field") + ", and needs " + std::to_string(needed_));
    records_.fail("the row has " + counted(records_.filled(), "field") + ", and the table " +
                  counted(layout_.width, "column") +
                  "; quote a name that holds the separator, or list all columns in --columns");
  }

  Layout layout_;
  RecordReader records_;
  std::vector<std::string> header_;
  std::string default_label_;
  GraphSink& sink_;
  std::size_t needed_;
  std::uint64_t edges_ = 0;
};

}  // namespace

ImportSummary::File read_table(TextInput& input, InputFormat format, const ImportOptions& options,
                               GraphSink& sink) {
  return TableReader(input, find_layout(input, format, options), options, sink).read();
}

}  // namespace waymark::formats
