// RDF has the properties of every reader. Each name is a term in canonical N-Triples, so the graph
// is read again from its names, in every syntax that has N-Triples as a subset. The first byte
// picks the syntax.
#include <array>
#include <string>

#include "engine/formats/rdf/terms.h"
#include "tests/fuzz/reader_properties.h"

namespace waymark::test {
namespace {

void run(unsigned choice, const std::string& bytes) {
  constexpr std::array kFormats{InputFormat::ttl, InputFormat::trig, InputFormat::nt,
                                InputFormat::nq, InputFormat::rdfxml};
  const auto graph = checked_reading(
      {"g", bytes}, {.format = kFormats[choice % kFormats.size()], .base = "s://h/a/b?c"});
  if (!graph || graph->summary.find("GraphML") != std::string::npos) return;
  std::string triples;
  for (const auto& edge : graph->edges) {
    for (const std::string& name : edge) {
      require(formats::term_kind(name) != formats::TermKind::other, "a name is a canonical term");
      triples.append(name).append(" ");
    }
    triples += ".\n";
  }
  for (const char* name : {"g.nt", "g.trig"})
    require(graph->edges == record({{name, triples}}, {}).edges,
            "the graph is read again from its names");
}

}  // namespace
}  // namespace waymark::test

int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  if (size > 0)
    waymark::test::run(data[0], std::string(waymark::test::as_text(data + 1, size - 1)));
  return 0;
}
