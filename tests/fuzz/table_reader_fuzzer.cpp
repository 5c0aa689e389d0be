// Tables, and the other formats that are not RDF, have the properties of every reader, and their
// graph is read again from its own TSV. The first byte picks format and options.
#include <array>
#include <string>

#include "engine/formats/output/fields.h"
#include "tests/fuzz/reader_properties.h"

namespace waymark::test {
namespace {

std::string as_tsv(const Recording& graph) {
  std::string text = "source\tlabel\ttarget\n";
  for (const auto& edge : graph.edges) {
    for (const std::string& field : edge) {
      formats::append_field(text, field, OutputFormat::tsv);
      text += '\t';
    }
    text.back() = '\n';
  }
  return text;
}

void run(unsigned choice, const std::string& bytes) {
  constexpr std::array kNames{"-",     "g.tsv", "g.csv",     "g.edge",
                              "g.mtx", "g.obo", "g.graphml", "g.txt"};
  ImportOptions options;
  if ((choice & 8) != 0) options.label = "edge";
  if ((choice & 64) != 0) options.header = (choice & 16) != 0;
  if ((choice & 80) == 16) options.id_spaces = IdSpaces::prefix;
  if ((choice & 128) != 0) options.columns = {"target", "-", "source", "label"};

  const InputFile file{kNames[choice % kNames.size()], bytes, (choice & 32) != 0};
  if (const auto graph = checked_reading(file, options))
    require(graph->edges == record({{"-", as_tsv(*graph)}}, {}).edges,
            "the graph is read again from its TSV");
}

}  // namespace
}  // namespace waymark::test

int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  if (size > 0)
    waymark::test::run(data[0], std::string(waymark::test::as_text(data + 1, size - 1)));
  return 0;
}
