// Where the readers of graph files put what they find.
#pragma once

#include <string_view>

namespace waymark::formats {

class GraphSink {
 public:
  virtual ~GraphSink() = default;

  virtual void add_edge(std::string_view source, std::string_view label,
                        std::string_view target) = 0;
  virtual void add_vertex(std::string_view name) = 0;
  virtual void add_prefix(std::string_view prefix, std::string_view iri) = 0;
  virtual bool has_vertex(std::string_view name) = 0;
};

}  // namespace waymark::formats
