#include "engine/formats/output/writers.h"

#include "engine/guarded.h"

namespace waymark {

std::vector<std::string> formats::column_titles(const Rows& rows, const PrintOptions& options) {
  std::vector<std::string> titles = rows.columns();
  if (options.lengths) titles.emplace_back("length");
  if (options.paths) titles.emplace_back("path");
  return titles;
}

std::uint64_t write_rows(std::ostream& out, Rows& rows, const PrintOptions& options) {
  return detail::guarded([&] {
    PrintOptions full = options;
    full.lengths = options.lengths || options.paths;
    const auto write_with = [&](auto* writer) {
      formats::Output output(out, options.cancel);
      const std::uint64_t count = writer(output, rows, full);
      output.flush();
      return count;
    };
    switch (options.format) {
      case OutputFormat::tsv:
      case OutputFormat::csv: return write_with(formats::write_delimited);
      case OutputFormat::jsonl: return write_with(formats::write_json_lines);
      case OutputFormat::table: return write_with(formats::write_table);
      case OutputFormat::dot: return write_with(formats::write_drawing);
      case OutputFormat::nt: break;
    }
    throw Failure(Fault::invalid_argument, "rows are written as table, tsv, csv, jsonl or dot");
  });
}

}  // namespace waymark
