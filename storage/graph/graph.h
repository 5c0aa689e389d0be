// Reading the graph of one state of the database.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "storage/graph/pair_table.h"
#include "storage/store/view.h"
#include "storage/support/ids.h"

namespace waymark::storage {

// Exact figures of one label in one direction, kept by every write.
struct ArcStats {
  std::uint64_t edges = 0;
  std::uint64_t sources = 0;          // vertices with at least one such edge
  std::uint64_t squared_degrees = 0;  // the sum over those vertices, which shows hubs

  friend bool operator==(const ArcStats&, const ArcStats&) = default;
};

// RDF prefixes without their colon, each with its IRI, oldest first.
using Prefixes = std::vector<std::pair<std::string, std::string>>;

struct GraphHeader;
struct Totals;

// Cheap to make and thread-safe. The view must outlive it.
class Graph {
 public:
  // It reads a large table on up to so many threads, which the view must then be safe for.
  explicit Graph(const View& view, unsigned threads = 1);

  const View& view() const { return *view_; }

  std::uint64_t vertex_count() const;
  std::uint64_t edge_count() const;
  // The labels that have an edge.
  std::uint64_t label_count() const;
  // Every ID in use is below its bound. A removed vertex leaves a gap, which a later commit may
  // fill; a label keeps its ID for good, with or without edges.
  std::uint32_t vertex_bound() const;
  std::uint32_t label_bound() const;
  const Totals& totals() const;

  bool has_vertex(VertexId vertex) const;
  // The vertices that exist, as a bitset of words_for(vertex_bound()) words.
  Buffer<bits::Word> vertex_bits(Budget& budget) const;

  std::optional<VertexId> find_vertex(std::string_view name) const;
  std::optional<LabelId> find_label(std::string_view name) const;
  // Assigns to `name`, so that a caller that asks for many names allocates once.
  void vertex_name(VertexId vertex, std::string& name) const;
  std::string label_name(LabelId label) const;
  // Visit in no set order until `visit` returns false.
  void for_each_vertex(const std::function<bool(VertexId, std::string_view)>& visit) const;
  void for_each_label(const std::function<bool(LabelId, std::string_view)>& visit) const;

  Prefixes prefixes() const;

  ArcStats stats(Arc arc) const;
  // The arcs along which a vertex has an edge, ascending. The cost does not grow with the labels.
  std::vector<Arc> arcs_of(VertexId vertex) const;
  // All edges of an arc, through the page cache. For a few rows, use an Adjacency.
  std::shared_ptr<const PairTable> table(Arc arc) const;
  // The same if it is in the cache, and else null.
  std::shared_ptr<const PairTable> cached_table(Arc arc) const;
  // The same, read past the cache, and charged to the allocator's budget if it has one.
  PairTable read_table(Arc arc, Charged<VertexId, false> allocator) const;

 private:
  const View* view_;
  unsigned threads_;
  std::shared_ptr<const GraphHeader> header_;
};

}  // namespace waymark::storage
