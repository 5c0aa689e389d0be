#include "storage/bulk/loader.h"

#include <utility>

#include "storage/bulk/rewrite.h"
#include "storage/graph/pages.h"

namespace waymark::storage {
namespace {

// Names by their IDs, which come in order from 0.
class NameTable {
 public:
  explicit NameTable(Budget& budget) : text_(budget), starts_(1, 0, budget) {}

  void add(std::string_view name) {
    text_.insert(text_.end(), name.begin(), name.end());
    starts_.push_back(text_.size());
  }
  std::string_view operator[](std::uint32_t id) const {
    return {text_.data() + starts_[id], text_.data() + starts_[id + 1]};
  }

 private:
  Buffer<char> text_;
  Vector<std::size_t> starts_;
};

}  // namespace

// Labels are mostly few, so they start as one shard.
Loader::Loader(const Workshop& workshop)
    : workshop_(workshop),
      vertices_(workshop, NameList::kMostShardBits, "vertices", Totals::kMostVertices),
      labels_(workshop, 0, "labels", Totals::kMostLabels),
      edge_space_(workshop.new_space()),
      batches_(workshop.budget()) {}

void Loader::add_prefix(std::string_view prefix, std::string_view iri) {
  if (prefix_names_.emplace(prefix).second) prefixes_.emplace_back(prefix, iri);
}

bool Loader::is_small_beside(const Graph& graph) const {
  // A rewrite has the fixed cost of syncing new files, and then takes a small part of the time for
  // an item that a change to a page does.
  constexpr std::uint64_t kAlwaysSmall = 50'000;
  constexpr std::uint64_t kItemsPerChange = 16;
  // A writer holds each name several times, and each item may touch pages of its own.
  constexpr std::uint64_t kBytesPerItem = 512;
  return items_ <= kAlwaysSmall + (graph.edge_count() + graph.vertex_count()) / kItemsPerChange &&
         kBytesPerItem * items_ + 4 * name_bytes_ <= workshop_.budget().memory_left() / 2;
}

std::uint64_t Loader::rewrite(Transaction& transaction) {
  return Rewrite(*this, transaction).run();
}

void Loader::replay(const Graph& graph, GraphWriter& writer) {
  for (const auto& [prefix, iri] : prefixes_) writer.add_prefix(prefix, iri);
  replay({.has_vertex = [&](std::string_view name) { return graph.find_vertex(name).has_value(); },
          .add_vertex = [&](std::string_view name) { writer.add_vertex(name); },
          .add_edge = [&](auto... names) { writer.add_edge(names...); }});
}

void Loader::replay(const Receiver& receiver) {
  vertices_.resolve(receiver.has_vertex);
  labels_.resolve();
  NameTable vertices(workshop_.budget());
  NameTable labels(workshop_.budget());
  Buffer<Edge> edges(workshop_.budget());
  for (std::size_t batch = 0; batch < batches_.size(); ++batch, edges.clear()) {
    const auto new_vertex = [&](std::uint32_t, std::string_view name) {
      vertices.add(name);
      receiver.add_vertex(name);
    };
    read_batch(batch, edges, new_vertex, [&](std::uint32_t, auto name) { labels.add(name); });
    for (const auto [source, label, target] : edges)
      receiver.add_edge(vertices[source], labels[label], vertices[target]);
  }
}

void Loader::read_batch(std::size_t batch, Buffer<Edge>& edges,
                        const Numbering::VisitName& new_vertex,
                        const Numbering::VisitName& new_label) const {
  Budget& budget = workshop_.budget();
  budget.check();
  Buffer<std::uint32_t> vertices(budget);
  Buffer<std::uint32_t> labels(budget);
  vertices_.read(batch, vertices, new_vertex);
  labels_.read(batch, labels, new_label);
  Buffer<Edge> indexed(budget);
  edge_space_.read(batches_[batch].edges, indexed);
  for (const auto [source, label, target] : indexed)
    edges.push_back({vertices[source], labels[label], vertices[target]});
}

Feed::Feed(Loader& loader)
    : loader_(loader),
      batch_bytes_(loader.workshop().batch_bytes()),
      vertices_("vertex", loader.workshop().budget()),
      labels_("label", loader.workshop().budget()),
      edges_(loader.workshop().budget()) {}

void Feed::prepare() {
  if (vertices_.size() == 0) return;
  loader_.workshop().budget().check();
  stored_.push_back({.vertices = loader_.vertices_.store(vertices_),
                     .labels = loader_.labels_.store(labels_),
                     .batch = {loader_.edge_space_.put(edges_),
                               edges_.size() + vertices_.size() + labels_.size()},
                     .name_bytes = vertices_.bytes() + labels_.bytes()});
  vertices_.clear();
  labels_.clear();
  edges_.clear();
}

void Feed::commit() {
  prepare();
  for (Stored& stored : stored_) {
    loader_.vertices_.append(std::move(stored.vertices));
    loader_.labels_.append(std::move(stored.labels));
    loader_.batches_.push_back(stored.batch);
    loader_.items_ += stored.batch.items;
    loader_.name_bytes_ += stored.name_bytes;
  }
  stored_.clear();
}

}  // namespace waymark::storage
