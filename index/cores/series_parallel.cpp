#include "index/cores/series_parallel.h"

#include <algorithm>
#include <utility>

#include "storage/support/failure.h"

namespace waymark::index {
namespace {

using Vertex = QueryGraph::Vertex;

// An expression in a Terms, read forward or backward; or none, which joins and meets ignore.
struct Term {
  static constexpr std::uint32_t kNone = ~std::uint32_t{0};
  std::uint32_t index = kNone;
  bool backward = false;

  bool none() const { return index == kNone; }
  Term reversed(bool really = true) const { return {index, backward != really}; }
};

using TermList = boost::container::small_vector<Term, 8>;

// Expressions that can be reversed and shared at no cost.
class Terms {
 public:
  enum class Kind : std::uint8_t { label, join, meet, loop };

  Term label(LabelId label) { return add({Kind::label, label, {}, {}, 1}); }
  Term join(Term left, Term right) { return combine(Kind::join, left, right); }
  Term meet(Term left, Term right) { return combine(Kind::meet, left, right); }
  // `id & cycles`
  Term loop(Term cycles) { return cycles.none() ? cycles : add({Kind::loop, {}, cycles, {}, 0}); }

  Kind kind(Term term) const { return nodes_[term.index].kind; }
  Term cycles_of(Term loop) const { return nodes_[loop.index].left; }
  // A cycle means the same in both directions; this is the one with fewer inverses.
  Term upright(Term cycle) const { return cycle.none() ? cycle : cycle.reversed(lean(cycle) < 0); }

  // The operands of a run of joins or of meets, in reading order.
  TermList operands(Term term, Kind of) const {
    TermList found;
    for (TermList pending{term}; !pending.empty();) {
      const Term next = pending.back();
      pending.pop_back();
      const Node& node = nodes_[next.index];
      if (node.kind != of) {
        found.push_back(next);
        continue;
      }
      const bool swapped = of == Kind::join && next.backward;
      pending.push_back((swapped ? node.left : node.right).reversed(next.backward));
      pending.push_back((swapped ? node.right : node.left).reversed(next.backward));
    }
    return found;
  }

  Cpq::NodeId write(Term term, Cpq& out) const {
    const Node& node = nodes_[term.index];
    if (node.kind == Kind::label) return out.add_arc({node.label, term.backward});
    const bool is_loop = node.kind == Kind::loop;
    const TermList parts = is_loop ? operands(node.left, Kind::meet) : operands(term, node.kind);
    Cpq::NodeId whole = is_loop ? out.add_identity() : write(parts.front(), out);
    for (std::size_t i = is_loop ? 0 : 1; i < parts.size(); ++i) {
      const Cpq::NodeId part = write(parts[i], out);
      whole = node.kind == Kind::join ? out.add_join(whole, part) : out.add_meet(whole, part);
    }
    return whole;
  }

 private:
  struct Node {
    Kind kind;
    LabelId label;
    Term left;
    Term right;
    int lean;  // labels read forward, less those read backward
  };

  int lean(Term term) const { return nodes_[term.index].lean * (term.backward ? -1 : 1); }
  Term combine(Kind kind, Term left, Term right) {
    if (left.none() || right.none()) return left.none() ? right : left;
    return add({kind, {}, left, right, lean(left) + lean(right)});
  }
  Term add(const Node& node) {
    nodes_.push_back(node);
    return {static_cast<std::uint32_t>(nodes_.size() - 1)};
  }

  Few<Node> nodes_;
};

class Reduction {
 public:
  Reduction(const QueryGraph& graph, Branches branches)
      : graph_(graph), branches_(branches), places_(graph.vertices) {
    for (const auto& [label, from, to] : graph.edges) connect(from, to, terms_.label(label));
    for (Vertex vertex = 0; vertex < graph.vertices; ++vertex) schedule(vertex);
  }

  Cpq run() {
    // Series first, so that a dangling path is seen whole.
    while (!in_series_.empty() || !dangling_.empty()) {
      VertexMap& queue = in_series_.empty() ? dangling_ : in_series_;
      const Vertex vertex = queue.back();
      queue.pop_back();
      const std::size_t degree = places_[vertex].links.size();
      if (degree == 2) bypass(vertex);
      if (degree == 1 && &queue == &dangling_) prune(vertex);
    }
    if (removed_ != graph_.vertices - graph_.first_inner())
      throw Failure(Fault::internal, "a query graph is not series-parallel");

    const Place& source = places_[QueryGraph::kSource];
    Term whole = terms_.loop(source.cycles);
    if (graph_.target != QueryGraph::kSource) {
      whole = terms_.join(terms_.join(whole, source.links.front().path),
                          terms_.loop(places_[graph_.target].cycles));
    }
    Cpq query;
    whole.none() ? query.add_identity() : terms_.write(whole, query);
    return query;
  }

 private:
  struct Link {
    Vertex to;
    Term path;
  };
  struct Place {
    boost::container::small_vector<Link, 3> links;  // one for each neighbour
    Term cycles;
  };

  auto find_link(Vertex from, Vertex to) {
    auto& links = places_[from].links;
    return std::find_if(links.begin(), links.end(), [&](const Link& it) { return it.to == to; });
  }

  void connect(Vertex from, Vertex to, Term path) {
    if (from == to) {
      places_[from].cycles = terms_.meet(places_[from].cycles, path);
    } else if (const auto link = find_link(from, to); link != places_[from].links.end()) {
      link->path = terms_.meet(link->path, path);
      find_link(to, from)->path = link->path.reversed();
    } else {
      places_[from].links.push_back({to, path});
      places_[to].links.push_back({from, path.reversed()});
    }
  }

  void schedule(Vertex vertex) {
    if (vertex < graph_.first_inner()) return;
    if (places_[vertex].links.size() == 2) in_series_.push_back(vertex);
    if (places_[vertex].links.size() == 1) dangling_.push_back(vertex);
  }

  void remove(Vertex vertex) {
    for (const Link& link : places_[vertex].links)
      places_[link.to].links.erase(find_link(link.to, vertex));
    places_[vertex].links.clear();
    ++removed_;
  }

  void bypass(Vertex vertex) {
    const Link in = places_[vertex].links[0];
    const Link out = places_[vertex].links[1];
    remove(vertex);
    const Term arrival = terms_.join(in.path.reversed(), terms_.loop(places_[vertex].cycles));
    connect(in.to, out.to, terms_.join(arrival, out.path));
    schedule(in.to);
    schedule(out.to);
  }

  void prune(Vertex leaf) {
    const Link link = places_[leaf].links[0];
    remove(leaf);
    Term& cycles = places_[link.to].cycles;
    cycles = terms_.meet(cycles, round_trip(link.path.reversed(), places_[leaf].cycles));
    schedule(link.to);
  }

  // The cycles that go out along `path`, round the `cycles` at its far end, and back.
  Term round_trip(Term path, Term cycles) {
    Term out;  // over the bridges that were passed last, with `back`
    Term back;
    const auto close = [&] {
      cycles = terms_.meet(cycles, terms_.join(std::exchange(out, {}), std::exchange(back, {})));
    };
    for (const Term step : terms_.operands(path.reversed(), Terms::Kind::join)) {
      if (terms_.kind(step) == Terms::Kind::loop) {
        cycles = terms_.meet(terms_.cycles_of(step), cycles);
      } else if (terms_.kind(step) == Terms::Kind::label) {
        out =
            terms_.join(step.reversed(), terms_.join(terms_.loop(std::exchange(cycles, {})), out));
        back = terms_.join(back, step);
        if (branches_ == Branches::nested) close();
      } else {
        close();
        cycles = go_round(step.reversed(), cycles);
      }
    }
    close();
    return cycles;
  }

  // Out by one half of an intersection and back by the other, so that nothing is written twice.
  Term go_round(Term meet, Term cycles) {
    const TermList ways = terms_.operands(meet, Terms::Kind::meet);
    Term out;
    Term back;
    for (std::size_t i = 0; i < ways.size(); ++i) {
      Term& half = 2 * i < ways.size() ? out : back;
      half = terms_.meet(half, ways[i]);
    }
    return terms_.upright(terms_.join(terms_.join(out, terms_.loop(cycles)), back.reversed()));
  }

  const QueryGraph& graph_;
  Branches branches_;
  Terms terms_;
  Few<Place> places_;
  VertexMap in_series_;
  VertexMap dangling_;
  std::uint32_t removed_ = 0;
};

}  // namespace

Cpq to_query(const QueryGraph& graph, Branches branches) {
  return Reduction(graph, branches).run();
}

}  // namespace waymark::index
