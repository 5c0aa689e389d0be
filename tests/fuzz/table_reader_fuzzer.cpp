// Any bytes are either refused as invalid input, or read as a graph that does not depend on how the
// bytes arrive, and that is read again from its own TSV. The first byte picks format and options.
#include <array>
#include <optional>
#include <string>
#include <vector>

#include "engine/formats/graph_reader.h"
#include "engine/formats/output/fields.h"
#include "engine/formats/text/strings.h"
#include "storage/support/failure.h"
#include "tests/fuzz/fuzz.h"
#include "tests/support/trickle.h"

namespace waymark::test {
namespace {

using Lines = std::vector<std::array<std::string, 3>>;

class Recorder final : public formats::GraphSink {
 public:
  void add_edge(std::string_view source, std::string_view label, std::string_view target) override {
    lines.push_back({checked(source), checked(label), checked(target)});
  }
  void add_vertex(std::string_view name) override {
    constexpr std::size_t kEnough = 1000;  // an .edge file asks for millions in a few bytes
    if (lines.size() > kEnough) throw Failure(Fault::invalid_input, "too many vertices");
    lines.push_back({checked(name), "", ""});
  }
  void add_prefix(std::string_view, std::string_view) override {}
  bool has_vertex(std::string_view) override { return false; }

  Lines lines;

 private:
  static std::string checked(std::string_view name) {
    require(!name.empty() && is_utf8(name), "a name is UTF-8, and not empty");
    return std::string(name);
  }
};

std::optional<Lines> read(const char* name, std::unique_ptr<formats::Source> bytes,
                          const ImportOptions& options) {
  Recorder recorder;
  try {
    formats::read_graph(name, std::move(bytes), options, recorder);
  } catch (const Failure& failure) {
    require(failure.fault() == Fault::invalid_input, "a refusal blames the input");
    return std::nullopt;
  }
  return std::move(recorder.lines);
}

std::string as_tsv(const Lines& lines) {
  std::string text = "source\tlabel\ttarget\n";
  for (const auto& line : lines) {
    for (const std::string& field : line) {
      formats::append_field(text, field, OutputFormat::tsv);
      text += '\t';
    }
    text.back() = '\n';
  }
  return text;
}

void run(unsigned choice, const std::string& bytes) {
  constexpr std::array kNames{"-", "g.tsv", "g.csv", "g.edge", "g.ttl", "g.nt", "g.nq", "g.txt"};
  const char* name = kNames[choice % kNames.size()];
  ImportOptions options;
  if ((choice & 8) != 0) options.label = "edge";
  if ((choice & 64) != 0) options.header = (choice & 16) != 0;
  if ((choice & 128) != 0) options.columns = {"target", "-", "source", "label"};

  const std::optional<Lines> lines = read(name, formats::memory_source(bytes), options);
  require(lines == read(name, std::make_unique<Trickle>(bytes, 1 + bytes.size() % 5), options),
          "the graph does not depend on how the bytes arrive");
  if (lines && lines->size() < 1000)
    require(lines == read("-", formats::memory_source(as_tsv(*lines)), {}),
            "the graph is read again from its TSV");
}

}  // namespace
}  // namespace waymark::test

int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  if (size > 0)
    waymark::test::run(data[0], std::string(waymark::test::as_text(data + 1, size - 1)));
  return 0;
}
