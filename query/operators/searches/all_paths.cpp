#include "query/operators/searches/all_paths.h"

#include <algorithm>
#include <array>
#include <tuple>
#include <utility>

#include "query/logic/print.h"
#include "query/operators/row_buffer.h"
#include "query/operators/searches/between.h"
#include "query/operators/searches/breadth_first.h"
#include "query/operators/searches/trails.h"
#include "query/support/strong_components.h"
#include "storage/support/failure.h"

namespace waymark::query {
namespace {

using Index = std::uint32_t;
constexpr Index kNone = ~Index{0};

// The layers of one search.
class Layers {
 public:
  // A move into a node, which lies on a shortest way there.
  struct Way {
    Index from;
    Index next;  // into the same node
    std::optional<Arc> arc;
  };
  struct Node {
    StateId state;
    VertexId vertex;
    Binding binding;
    Index frame;  // of the call that it is in
    Index ways = kNone;
  };

  explicit Layers(const Network& network)
      : nodes(network.context->budget),
        ways(network.context->budget),
        network_(network),
        terminals_(network),
        pacer_(network.context->budget),
        bindings_(network.context->budget),
        numbers_(network.context->budget),
        frames_(network.context->budget),
        frame_numbers_(network.context->budget) {}

  void start(VertexId origin) {
    nodes.clear();
    ways.clear();
    frames_.clear();
    numbers_ = decltype(numbers_)(numbers_.get_allocator());
    frame_numbers_ = decltype(frame_numbers_)(frame_numbers_.get_allocator());
    first = length = 0;
    reach({network_.root().entry, origin, Binding::none, kNone}, kNone, std::nullopt);
    close_layer();
  }

  // False if the next layer is empty.
  bool advance() {
    const auto end = static_cast<Index>(nodes.size());
    for (Index from = std::exchange(first, end); from < end; ++from) follow_edges(from);
    close_layer();
    return first < nodes.size() && ++length <= network_.longest;
  }

  bool is_target(const Node& node) const {
    return node.frame == kNone && node.state == network_.root().exit;
  }

  Buffer<Node> nodes;
  Buffer<Way> ways;
  Index first = 0;  // of the last layer
  Length length = 0;
  std::optional<Corridor> corridor;  // if the one target is known

 private:
  // Where a call returns to, and the vertex that it began at if a filter needs that.
  using Frame = std::tuple<Index, StateId, Binding, VertexId>;

  void reach(Node node, Index from, std::optional<Arc> arc) {
    pacer_.tick(8);
    node.binding = bindings_.keep(node.binding, network_.states[node.state].live);
    if (ways.size() == kNone)
      throw Failure(Fault::limit, "the search for all paths has 2^32 steps; bind its ends");
    const auto [entry, is_new] =
        numbers_.try_emplace({node.state, node.vertex, node.binding, node.frame}, nodes.size());
    if (is_new) nodes.push_back(node);
    if (entry->second < first || from == kNone) return;
    ways.push_back({from, nodes[entry->second].ways, arc});
    nodes[entry->second].ways = static_cast<Index>(ways.size() - 1);
  }

  void follow_edges(Index from) {
    const Node node = nodes[from];
    for (const Move& move : network_.states[node.state].moves) {
      const auto extend = [&](Arc arc, Vertices targets, Binding binding) {
        pacer_.tick(targets.size());
        for (const VertexId target : targets)
          if (!corridor || length + 1 < corridor->near || corridor->far.contains(target))
            reach({move.to, target, binding, node.frame}, from, arc);
      };
      if (move.kind == Move::Kind::edge)
        terminals_.follow(move, node.vertex,
                          [&](Arc arc, Vertices targets) { extend(arc, targets, node.binding); });
      if (move.kind != Move::Kind::family) continue;
      const std::optional<Suffix> known = bindings_.value(node.binding, move.variable);
      for (const auto& [member, targets] : move.labels->runs(node.vertex)) {
        if (known && raw(*known) != member.key) continue;
        extend(
            member.arc, targets,
            known ? node.binding : bindings_.bind(node.binding, move.variable, Suffix{member.key}));
      }
    }
  }

  // Takes the moves that read no edge, and those into calls and out of them.
  void close_layer() {
    for (Index from = first; from < nodes.size(); ++from) {
      const Node node = nodes[from];
      const State& state = network_.states[node.state];
      const auto [caller, resume, binding, origin] =
          node.frame == kNone ? Frame{} : frames_[node.frame];
      if (state.is_exit && node.frame != kNone)
        reach({resume, node.vertex, binding, caller}, from, std::nullopt);
      for (const Move& move : state.moves) {
        if (move.is_free() && terminals_.passes(move, origin, node.vertex))
          reach({move.to, node.vertex, node.binding, node.frame}, from, std::nullopt);
        if (move.kind != Move::Kind::call) continue;
        const Frame frame{node.frame, move.to, node.binding,
                          move.callee->filter != kNoTerminal ? node.vertex : VertexId{}};
        const auto [entry, is_new] = frame_numbers_.try_emplace(frame, frames_.size());
        if (is_new) frames_.push_back(frame);
        reach({move.callee->entry, node.vertex, Binding::none, entry->second}, from, std::nullopt);
      }
    }
  }

  const Network& network_;
  Terminals terminals_;
  Pacer pacer_;
  Bindings bindings_;
  FlatMap<std::tuple<StateId, VertexId, Binding, Index>, Index> numbers_;
  Vector<Frame> frames_;
  FlatMap<Frame, Index> frame_numbers_;
};

// The paths from the origin of some layers to one of their nodes, one after another.
class WalkBack {
 public:
  WalkBack(const Layers& layers, Budget& budget)
      : layers_(layers),
        pacer_(budget),
        options_(budget),
        forks_(budget),
        here_(budget),
        seen_(budget) {}

  void start(Index target) {
    options_.clear();
    forks_.clear();
    here_.assign(1, target);
    is_fresh_ = true;
  }

  // False after the last path.
  bool advance() {
    if (!std::exchange(is_fresh_, false)) {
      for (; !forks_.empty() && forks_.back().next == options_.size(); forks_.pop_back())
        options_.resize(forks_.back().first);
      if (forks_.empty()) return false;
      take_option();
    }
    while (forks_.size() < layers_.length) {
      add_fork();
      take_option();
    }
    return true;
  }

  // The edges of the path, last to first, each with the vertex that it leaves.
  Hop step_back(std::size_t steps) const { return options_[forks_[steps].next - 1].edge(); }

 private:
  struct Option {
    VertexId vertex;  // that the edge leaves
    Arc arc;
    Index node;

    Hop edge() const { return {arc, vertex}; }
    auto operator<=>(const Option&) const = default;
  };
  // The options from `first` on, of which those before `next` have been taken.
  struct Fork {
    std::size_t first;
    std::size_t next;
  };

  void add_fork() {
    forks_.push_back({options_.size(), options_.size()});
    seen_.resize(std::max(seen_.size(), layers_.nodes.size()));
    ++visit_;
    for (std::size_t at = 0; at < here_.size(); ++at) {
      if (std::exchange(seen_[here_[at]], visit_) == visit_) continue;
      for (Index way = layers_.nodes[here_[at]].ways; way != kNone; way = layers_.ways[way].next) {
        pacer_.tick(4);
        const auto& [from, next, arc] = layers_.ways[way];
        arc ? options_.push_back({layers_.nodes[from].vertex, *arc, from}) : here_.push_back(from);
      }
    }
    std::ranges::sort(std::span(options_).subspan(forks_.back().first));
  }

  // All the next options that are one edge.
  void take_option() {
    std::size_t& next = forks_.back().next;
    const Option taken = options_[next];
    for (here_.clear(); next < options_.size() && options_[next].vertex == taken.vertex &&
                        options_[next].arc == taken.arc;
         ++next)
      here_.push_back(options_[next].node);
  }

  const Layers& layers_;
  Pacer pacer_;
  Buffer<Option> options_;
  Buffer<Fork> forks_;
  Buffer<Index> here_;
  Vector<std::uint64_t> seen_;  // by node, the last fork that came to it
  std::uint64_t visit_ = 0;
  bool is_fresh_ = false;
};

class AllPaths final : public Cursor {
 public:
  AllPaths(NetworkPtr network, Ends ends)
      : network_(std::move(network)),
        ends_(std::move(ends)),
        is_breadth_first_(suits_breadth_first(*network_)),
        budget_(network_->context->budget),
        pacer_(budget_),
        rows_(2, budget_),
        lengths_(budget_),
        hops_(budget_) {}

  RowBlock next() override {
    if (!layers_) {
      const auto [origins, goals] = network_->backward ? ends_.swapped() : ends_;
      origins_ = network_->origins(origins);
      goals_ = network_->context->set_of(goals);
      walk_.emplace(layers_.emplace(*network_), budget_);
      if (has_corridor()) {
        layers_->corridor = find_corridor(*network_, *sole_vertex(origins), *sole_vertex(goals));
        if (!layers_->corridor) origins_ = {};
      }
    }
    lengths_.clear();
    hops_ = Lists<Hop>(budget_);
    while (rows_.size() + hops_.items.size() < block_size_ && (walk_->advance() || next_target()))
      add_row();
    block_size_ = std::min(2 * block_size_, rows_in_block(2));
    RowBlock block = rows_.take();
    block.lengths = lengths_.data();
    return block;
  }

  std::shared_ptr<const Witness> witness(std::size_t row) override {
    return make_witness(hops_[static_cast<std::uint32_t>(row)], budget_);
  }

  PlanNode explain() override {
    const Path path = network_->backward ? inverse(network_->path) : network_->path;
    return {"all shortest paths of " + describe(path, network_->context->graph) + ", " +
                (has_corridor() ? "from both ends" : network_->direction(ends_)),
            {},
            network_->explain()};
  }

 private:
  bool has_corridor() const { return ends_.are_two_vertices() && is_breadth_first_; }

  // Leaves the walk at the first path to the next target.
  bool next_target() {
    while (true) {
      for (; node_ < layers_->nodes.size(); ++node_) {
        const Layers::Node& node = layers_->nodes[node_];
        if (!layers_->is_target(node) || (goals_ && !goals_->contains(node.vertex))) continue;
        target_ = node.vertex;
        ++targets_found_;
        walk_->start(node_++);
        return walk_->advance();
      }
      if (node_ > 0 && (!goals_ || targets_found_ < goals_->size()) && layers_->advance()) continue;
      layers_->nodes.clear();
      targets_found_ = node_ = 0;
      if (origins_.empty()) return false;
      layers_->start(origin_ = origins_.front());
      origins_ = origins_.subspan(1);
    }
  }

  void add_row() {
    const Length length = layers_->length;
    pacer_.tick(8 + length);
    rows_.add(network_->backward ? std::array{target_, origin_} : std::array{origin_, target_});
    lengths_.push_back(length);
    for (std::size_t step = 0; step < length; ++step) {
      if (network_->backward) {
        const Hop edge = walk_->step_back(step);
        hops_.items.push_back({edge.arc.reversed(), edge.to});
      } else {
        const std::size_t back = length - 1 - step;
        hops_.items.push_back(
            {walk_->step_back(back).arc, back > 0 ? walk_->step_back(back - 1).to : target_});
      }
    }
    hops_.close();
  }

  NetworkPtr network_;
  Ends ends_;
  bool is_breadth_first_;
  Budget& budget_;
  Pacer pacer_;
  std::optional<Layers> layers_;
  std::optional<WalkBack> walk_;

  Vertices origins_;  // that are left
  std::optional<VertexSet> goals_;
  VertexId origin_{};
  VertexId target_{};
  Index node_ = 0;  // the next that may be a target
  std::size_t targets_found_ = 0;

  std::size_t block_size_ = 1;  // grows, so that the first rows come at once
  RowBuffer rows_;
  Buffer<Length> lengths_;
  Lists<Hop> hops_;  // by row
};

// A box that calls itself, directly or not, or null.
const Box* recursive_box(const Network& network) {
  Lists<std::uint32_t> callees(network.context->budget);  // by state
  for (const State& state : network.states) {
    if (&state == &network.states[state.box->entry])
      for (StateId own = 1; own < state.box->states; ++own)
        callees.items.push_back(state.box->entry + own);
    for (const Move& move : state.moves) {
      if (move.callee == state.box) return state.box;
      if (move.callee != nullptr) callees.items.push_back(move.callee->entry);
    }
    callees.close();
  }
  const Lists<std::uint32_t> groups = strong_components(callees, network.context->budget);
  for (std::uint32_t group = 0; group < groups.size(); ++group)
    if (groups[group].size() > 1) return network.states[std::ranges::min(groups[group])].box;
  return nullptr;
}

}  // namespace

std::unique_ptr<Cursor> all_shortest_paths(NetworkPtr network, Ends ends) {
  if (const Box* box = recursive_box(*network)) {
    throw Failure(Fault::invalid_query,
                  "--all-paths takes no recursive grammar, and " +
                      box->name.substr(box->name.starts_with('^') ? 1 : 0) +
                      " stays recursive; use --paths for one shortest path of each pair");
  }
  return std::make_unique<AllPaths>(std::move(network), std::move(ends));
}

}  // namespace waymark::query
