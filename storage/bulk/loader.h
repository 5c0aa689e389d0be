// Adds any number of edges to a graph, on all threads and within a memory limit.
//
//   Loader loader(workshop);
//   Feed feed(loader);
//   feed.add_edge({"ann"}, "knows", {"bob"});
//   feed.commit();
//   loader.rewrite(transaction);  // or, if is_small_beside() the graph, replay() into a
//   GraphWriter
//
// Edges are gathered in batches, within which names are replaced by small indexes. The batches
// wait on disk until all have come, and a Numbering then turns their indexes into IDs. Vertices and
// labels get the IDs that a GraphWriter would give them, whatever the threads and the memory.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "storage/bulk/numbering.h"
#include "storage/bulk/workshop.h"
#include "storage/graph/graph.h"
#include "storage/graph/graph_writer.h"
#include "storage/store/transaction.h"

namespace waymark::storage {

class Loader {
 public:
  explicit Loader(const Workshop& workshop);

  const Workshop& workshop() const { return workshop_; }

  // A scope that no name has had yet.
  Scope new_local_scope() { return local_scope(local_scopes_++); }
  // Keeps the first meaning of each prefix.
  void add_prefix(std::string_view prefix, std::string_view iri);

  // Whether changing the graph's pages costs less than writing it anew, and fits the memory.
  bool is_small_beside(const Graph& graph) const;

  // One of these three ends the load, after every feed has committed. Each may throw SpaceClash.

  // Replaces the graph of the transaction's base by its union with the load. The transaction must
  // not have changed the graph. Returns the number of edges that are new.
  std::uint64_t rewrite(Transaction& transaction);
  // Hands the load to a writer of `graph`. All distinct names must fit in memory.
  void replay(const Graph& graph, GraphWriter& writer);
  // The same to any other receiver, which learns of each vertex once, before its edges.
  struct Receiver {
    Numbering::IsTaken has_vertex;  // may be called on any thread
    std::function<void(std::string_view)> add_vertex;
    std::function<void(std::string_view, std::string_view, std::string_view)> add_edge;
  };
  void replay(const Receiver& receiver);

 private:
  friend class Feed;
  friend class Rewrite;

  // By indexes within a batch, or by IDs.
  struct Edge {
    std::uint32_t source;
    std::uint32_t label;
    std::uint32_t target;
  };
  // Appends the edges of a batch by their IDs, and visits the names that are new in it.
  void read_batch(std::size_t batch, Buffer<Edge>& edges, const Numbering::VisitName& new_vertex,
                  const Numbering::VisitName& new_label) const;

  const Workshop& workshop_;
  Numbering vertices_;
  Numbering labels_;
  SpillSpace edge_space_;
  struct Batch {
    Extent edges;
    std::size_t items;  // edges and names
  };
  Vector<Batch> batches_;
  std::uint64_t items_ = 0;
  std::uint64_t name_bytes_ = 0;
  std::uint32_t local_scopes_ = 0;
  Prefixes prefixes_;
  std::set<std::string, std::less<>> prefix_names_;
};

// One thread's way into a Loader. Names must be as a GraphWriter wants them. What is not
// committed is forgotten, and nothing may be after an exception.
class Feed {
 public:
  explicit Feed(Loader& loader);

  void add_vertex(Name name) {
    vertices_.add(name);
    store_if_full();
  }
  void add_edge(Name source, std::string_view label, Name target, bool both_ways = false) {
    const Loader::Edge edge{vertices_.add(source), labels_.add({label}), vertices_.add(target)};
    edges_.push_back(edge);
    if (both_ways) edges_.push_back({edge.target, edge.label, edge.source});
    store_if_full();
  }

  // Does the work of commit() beforehand, which any number of feeds may do at once.
  void prepare();
  // Appends to the load all that was added since the last commit. Feeds must take turns at this,
  // and their order is the order of the edges.
  void commit();

 private:
  struct Stored {
    StoredList vertices;
    StoredList labels;
    Loader::Batch batch;
    std::size_t name_bytes;
  };

  void store_if_full() {
    if (vertices_.bytes() + labels_.bytes() + sizeof(Loader::Edge) * edges_.size() > batch_bytes_)
      prepare();
  }

  Loader& loader_;
  std::size_t batch_bytes_;
  NameList vertices_;
  NameList labels_;
  Buffer<Loader::Edge> edges_;
  std::vector<Stored> stored_;
};

}  // namespace waymark::storage
