// What the readers of all RDF syntaxes share: nodes, a few IRIs, and the base.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "engine/formats/graph_file.h"
#include "engine/formats/rdf/iri.h"

namespace waymark::formats {

inline constexpr std::string_view kRdfType = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>";
inline constexpr std::string_view kRdfFirst = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#first>";
inline constexpr std::string_view kRdfRest = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#rest>";
inline constexpr std::string_view kRdfNil = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#nil>";

// A Name that owns its text.
struct Node {
  std::string text{};
  Scope scope = Scope::shared;

  operator Name() const { return {text, scope}; }
};

// The blank nodes of one file, which are no other file's. Those without a label are numbered, in a
// scope of their own, so that the first is not the file's `_:b1`.
struct BlankNodes {
  BlankNodes() = default;
  explicit BlankNodes(storage::Loader& loader)
      : labelled(loader.new_local_scope()), numbered(loader.new_local_scope()) {}

  Node next() { return {"_:b" + std::to_string(++count), numbered}; }

  Scope labelled{};
  Scope numbered{};
  std::uint64_t count = 0;
};

inline void add_triple(GraphSink& sink, Name subject, std::string_view predicate, Name object) {
  if (object.text.starts_with('"'))
    sink.add_property(subject, predicate, object);
  else
    sink.add_edge(subject, predicate, object);
}

// Empty for standard input, unless the caller gives one.
inline std::string base_of(const GraphFile& file) {
  return file.options.base.value_or(file.path == "-" ? "" : file_iri(file.path));
}

}  // namespace waymark::formats
