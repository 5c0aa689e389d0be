#include "engine/formats/tables/sample.h"

#include <map>

#include "engine/formats/tables/records.h"

namespace waymark::formats {
namespace {

// A fault ends the sample. If the separator is the right one, the full reading reports it.
bool next_record(RecordReader& reader) {
  bool has_record = false;
  finds_fault([&] { has_record = reader.next(); });
  return has_record;
}

void measure(Sample& sample) {
  std::map<std::size_t, std::size_t> rows_of_width;
  for (const SampleRow& row : sample.rows)
    if (row.filled > 1) ++rows_of_width[row.filled];
  for (const auto& [width, rows] : rows_of_width) {
    if (rows < sample.regular_rows || (rows == sample.regular_rows && width > kEdgeWidth)) continue;
    sample.width = width;
    sample.regular_rows = rows;
  }
}

}  // namespace

Sample take_sample(std::string_view text, std::uint64_t first_line, char separator,
                   std::size_t max_rows) {
  TextInput input{std::string(text)};
  RecordReader reader(input, {.separator = separator});
  Sample sample{.separator = separator, .rows = {}};
  constexpr std::size_t kMaxSampleFields = std::size_t{1} << 18;
  for (std::size_t fields = 0;
       sample.rows.size() < max_rows && fields < kMaxSampleFields && next_record(reader);) {
    if (reader.filled() == 0) {
      if (!sample.rows.empty()) sample.rows.back().before_gap = true;
      continue;
    }
    sample.rows.push_back({.fields = {reader.fields().begin(), reader.fields().end()},
                           .filled = reader.filled(),
                           .line = first_line + reader.line() - 1});
    fields += reader.fields().size();
  }
  sample.is_whole = input.window().empty();
  measure(sample);
  return sample;
}

}  // namespace waymark::formats
