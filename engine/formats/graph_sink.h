// Where the readers of graph files put what they find.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <utility>

#include "engine/formats/text/source.h"
#include "storage/bulk/loader.h"

namespace waymark::formats {

using storage::Name;
using storage::Scope;

// Throws Malformed unless the database can hold this name. `role` is as in "source".
inline void check_name(std::string_view name, std::string_view role) {
  if (name.empty() || name.size() > storage::kMaxNameBytes) [[unlikely]]
    throw Malformed("the " + std::string(role) +
                    (name.empty()
                         ? " is missing"
                         : " is longer than the limit of " +
                               std::to_string(storage::kMaxNameBytes >> 20) + " MB for a name"));
}

// For one thread. It checks the names that it is given.
class GraphSink {
 public:
  GraphSink(storage::Loader& loader, bool undirected)
      : loader_(loader), feed_(loader), undirected_(undirected) {}

  // `both_ways` is for a file that says so of this edge.
  void add_edge(Name source, std::string_view label, Name target, bool both_ways = false) {
    add(source, label, target, both_ways || undirected_);
  }
  // An edge to a value, which goes one way even in an undirected graph.
  void add_property(Name vertex, std::string_view label, Name value) {
    add(vertex, label, value, false);
  }
  void add_vertex(Name name) {
    check_name(name.text, "vertex");
    feed_.add_vertex(name);
  }

  // The edges and properties that were given.
  std::uint64_t edges() const { return edges_; }
  storage::Loader& loader() const { return loader_; }
  storage::Feed& feed() { return feed_; }

  // A sink for another thread, whose work is later taken over or dropped.
  GraphSink fork() const { return {loader_, undirected_}; }
  void take_over(GraphSink& fork) {
    feed_.commit();
    fork.feed_.commit();
    edges_ += std::exchange(fork.edges_, 0);
  }

 private:
  void add(Name source, std::string_view label, Name target, bool both_ways) {
    check_name(source.text, "source");
    check_name(label, "label");
    check_name(target.text, "target");
    feed_.add_edge(source, label, target, both_ways);
    ++edges_;
  }

  storage::Loader& loader_;
  storage::Feed feed_;
  bool undirected_;
  std::uint64_t edges_ = 0;
};

}  // namespace waymark::formats
