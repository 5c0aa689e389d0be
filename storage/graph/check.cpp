#include "storage/graph/check.h"

#include <algorithm>
#include <bit>
#include <map>
#include <string>

#include "storage/graph/dictionary.h"
#include "storage/graph/edge_writer.h"
#include "storage/graph/graph.h"
#include "storage/graph/relation.h"

namespace waymark::storage {
namespace {

void require(bool condition, const char* problem) {
  if (!condition) throw_damaged(problem);
}

class GraphCheck {
 public:
  GraphCheck(const View& view, Budget& budget)
      : view_(view),
        graph_(view),
        budget_(budget),
        vertices_(graph_.vertex_bits(budget)),
        incidence_(budget) {}

  void run(const ProgressSink& progress) {
    const Buffer<Pair> gaps = read_all(kGaps);
    require(gaps.size() == graph_.vertex_bound() - graph_.vertex_count() &&
                bits::count(vertices_.data(), vertices_.size()) == graph_.vertex_count(),
            "the unused IDs do not match the number of vertices");
    check_names(kVertexNames, graph_.vertex_count(), [&](auto id) { return is_vertex(id); });
    check_names(kLabelNames, graph_.label_bound(),
                [&](auto id) { return id < graph_.label_bound(); });

    std::uint64_t edges = 0;
    std::uint64_t labels = 0;
    for (std::uint32_t label = 0; label < graph_.label_bound(); ++label) {
      const std::uint64_t size = check_label(LabelId{label});
      edges += size;
      labels += size > 0 ? 1 : 0;
      if (progress) progress("checking the graph", edges, graph_.edge_count());
    }
    require(edges == graph_.edge_count() && labels == graph_.label_count(),
            "the totals do not match the edges");
    sort_pairs(incidence_);
    require(incidence_ == read_all(kIncidence),
            "the labels listed for a vertex do not match its edges");
    view_.scan(Family::edges, "h", [&](std::string_view key, std::string_view value) {
      const auto hub = hubs_.extract(std::string(key));
      require(hub && hub.mapped() == Decoder(value, "the degree of a hub").varint(),
              "the degree of a hub does not match its edges");
      return true;
    });
    require(hubs_.empty(), "the degree of a hub is missing");
  }

 private:
  bool is_vertex(std::uint32_t id) const {
    return id < graph_.vertex_bound() && bits::test(vertices_.data(), id);
  }

  Buffer<Pair> read_all(RelationId id) {
    Buffer<Pair> pairs(budget_);
    scan_relation(view_, id, [&](Pair, const PairPage& page) {
      budget_.check();
      std::ranges::copy(page.pairs(), std::back_inserter(pairs));
    });
    return pairs;
  }

  template <class InUse>
  void check_names(DictionaryId id, std::uint64_t count, const InUse& in_use) {
    const Dictionary names(view_, id);
    Buffer<Pair> hashes(budget_);
    Pacer pacer(budget_);
    names.for_each([&](std::uint32_t number, std::string_view name) {
      require(in_use(number), "an unused ID has a name");
      hashes.push_back(pack(name_hash(name), number));
      pacer.tick(name.size());
      return true;
    });
    require(hashes.size() == count, "a name is missing");
    sort_pairs(hashes);
    require(hashes == read_all(id.hashes), "the hashes do not match the names");
    std::string name;
    for (std::size_t i = 0; i + 1 < hashes.size(); ++i) {
      if (first_of(hashes[i]) != first_of(hashes[i + 1])) continue;
      names.name(second_of(hashes[i]), name);
      require(names.find(name) == second_of(hashes[i]), "two IDs have one name");
    }
  }

  std::uint64_t check_label(LabelId label) {
    Buffer<Pair> forward = check_arc({label, false});
    for (Pair& edge : forward) edge = std::rotl(edge, 32);
    sort_pairs(forward);
    require(forward == check_arc({label, true}), "the two directions of a label differ");
    return forward.size();
  }

  Buffer<Pair> check_arc(Arc arc) {
    Buffer<Pair> edges = read_all(edges_of(arc));
    ArcStats counted{.edges = edges.size()};
    for (std::size_t begin = 0, end = 0; begin < edges.size(); begin = end) {
      const std::uint32_t source = first_of(edges[begin]);
      require(is_vertex(source), "an edge ends at no vertex");
      while (end < edges.size() && first_of(edges[end]) == source) ++end;
      const std::uint64_t degree = end - begin;
      ++counted.sources;
      counted.squared_degrees += degree * degree;
      incidence_.push_back(pack(source, arc.code()));
      if (degree > kHubDegree) hubs_[hub_key(arc, source)] = degree;
    }
    require(counted == graph_.stats(arc), "the statistics of a label do not match its edges");
    return edges;
  }

  const View& view_;
  Graph graph_;
  Budget& budget_;
  Buffer<bits::Word> vertices_;
  Buffer<Pair> incidence_;
  std::map<std::string, std::uint64_t> hubs_;
};

std::uint64_t count_pairs(const View& view, RelationId id) {
  std::uint64_t pairs = 0;
  scan_relation(view, id, [&](Pair, const PairPage& page) { pairs += page.size(); });
  return pairs;
}

std::uint64_t count_names(const View& view, DictionaryId id) {
  std::uint64_t names = 0;
  Dictionary(view, id).for_each([&](std::uint32_t, std::string_view) { return ++names > 0; });
  return names;
}

}  // namespace

void check_complete(const View& view) {
  const Graph graph(view);
  for (const auto& [id, count] : {std::pair(kVertexNames, graph.totals().vertices),
                                  std::pair(kLabelNames, graph.label_bound())}) {
    require(count_names(view, id) == count && count_pairs(view, id.hashes) == count,
            "a name is missing");
  }
  require(count_pairs(view, kGaps) == graph.vertex_bound() - graph.vertex_count(),
          "an unused ID is missing");
  std::uint64_t edges = 0;
  std::uint64_t sources = 0;
  for (std::uint32_t code = 0; code < 2 * graph.label_bound(); ++code) {
    const ArcStats stats = graph.stats(Arc::from_code(code));
    require(count_pairs(view, edges_of(Arc::from_code(code))) == stats.edges, "an edge is missing");
    edges += stats.edges;
    sources += stats.sources;
  }
  require(edges == 2 * graph.edge_count() && sources == count_pairs(view, kIncidence),
          "the totals do not match the edges");
}

void check_graph(const View& view, Budget& budget, const ProgressSink& progress) {
  GraphCheck(view, budget).run(progress);
}

}  // namespace waymark::storage
