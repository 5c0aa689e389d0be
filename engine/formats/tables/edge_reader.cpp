#include "engine/formats/tables/edge_reader.h"

#include <array>
#include <charconv>
#include <optional>

#include "engine/formats/tables/records.h"
#include "engine/formats/tables/sample.h"
#include "engine/formats/text/strings.h"
#include "storage/support/budget.h"

namespace waymark::formats {
namespace {

using Numbers = std::array<std::uint64_t, 3>;

template <class Fields>
std::optional<Numbers> parse_numbers(const Fields& fields) {
  Numbers numbers{};
  if (fields.size() != numbers.size()) return std::nullopt;
  for (std::size_t i = 0; i < numbers.size(); ++i) {
    const char* end = fields[i].data() + fields[i].size();
    const auto [stop, error] = std::from_chars(fields[i].data(), end, numbers[i]);
    if (error != std::errc() || stop != end) return std::nullopt;
  }
  return numbers;
}

std::optional<Numbers> next_numbers(RecordReader& records, std::string_view meaning) {
  while (records.next()) {
    if (records.filled() == 0) continue;
    if (const auto numbers = parse_numbers(records.fields())) return numbers;
    if (records.fields()[0].find('\0') != std::string_view::npos) records.fail(kBinaryFile);
    records.fail("expected three whole numbers: " + std::string(meaning));
  }
  return std::nullopt;
}

void check_below(const RecordReader& records, std::string_view what, std::uint64_t number,
                 std::uint64_t count) {
  if (number >= count)
    records.fail(std::string(what) + " " + std::to_string(number) +
                 " is out of range: the first line allows numbers below " + std::to_string(count));
}

}  // namespace

bool looks_like_edge_file(TextInput& input) {
  constexpr std::size_t kRows = 1000;
  const Sample sample = take_sample(input.sample(), input.line(), ' ', kRows);
  if (sample.rows.size() < 2) return false;
  const auto counts = parse_numbers(sample.rows[0].fields);
  if (!counts) return false;
  const auto [vertices, edges, labels] = *counts;
  for (const SampleRow& row : std::span(sample.rows).subspan(1)) {
    const auto edge = parse_numbers(row.fields);
    if (!edge || (*edge)[0] >= vertices || (*edge)[1] >= vertices || (*edge)[2] >= labels)
      return false;
  }
  const std::size_t lines = sample.rows.size() - 1;
  if (sample.rows.size() < kRows ? edges == lines : edges >= lines) return true;
  constexpr std::size_t kBeyondChance = 3;
  if (lines >= kBeyondChance)
    input.fail(sample.rows[0].line,
               "this line may count vertices, edges and labels, but then the number of edges is "
               "wrong; say which it is with --format edge or --format txt");
  return false;
}

ImportSummary::File read_edge_file(TextInput& input, GraphSink& sink) {
  ImportSummary::File summary{.name = {}, .reading = "numbered edges", .remarks = {}};
  RecordReader records(input, {.separator = ' '});
  const auto counts = next_numbers(records, "the counts of vertices, edges and labels");
  if (!counts) return summary;
  const auto [vertices, edges, labels] = *counts;

  // A few bytes can ask for billions of vertices: say so now, not when the memory has run out.
  constexpr std::uint64_t kLeastBytesPerVertex = 32;
  if (vertices > default_memory_limit() / kLeastBytesPerVertex)
    records.fail(std::to_string(vertices) + " vertices are more than the memory limit can hold");
  for (std::uint64_t vertex = 0; vertex < vertices; ++vertex)
    sink.add_vertex(std::to_string(vertex));

  while (const auto edge = next_numbers(records, "source, target and label")) {
    const auto [source, target, label] = *edge;
    check_below(records, "vertex", std::max(source, target), vertices);
    check_below(records, "label", label, labels);
    sink.add_edge(std::to_string(source), std::to_string(label), std::to_string(target));
    ++summary.edges;
  }
  const std::string promise = "the first line promises " + counted(edges, "edge");
  if (summary.edges < edges)
    records.fail(promise + ", but the file ends after " + std::to_string(summary.edges) +
                 "; is it cut short?");
  if (summary.edges > edges) summary.remarks.push_back(promise + ", and all that follow were read");
  return summary;
}

}  // namespace waymark::formats
