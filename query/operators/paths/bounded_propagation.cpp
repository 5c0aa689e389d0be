#include "query/operators/paths/bounded_propagation.h"

#include <algorithm>
#include <limits>
#include <utility>

#include "query/support/row_batch.h"

namespace waymark::query {
namespace {

constexpr SetId kHeavy = NodeLabels::kLimit - 1;

}  // namespace

class Propagation {
 public:
  Propagation(const Machine& machine, Vertices sources, const VertexSet* targets)
      : budget_(machine.context().budget),
        pacer_(budget_),
        sources_(sources),
        targets_(targets),
        room_(budget_.memory_left()),
        known_(machine),
        has_keys_(known_.has_one_way_to_accept()),
        labels_(known_.labels_),
        product_(machine, known_.automaton_, labels_, targets, room_ / 4),
        union_(known_.sets_, machine.context()),
        heavy_(budget_),
        most_bytes_(std::min(static_cast<double>(room_) / 3,
                             kSetBytes + kSetBytesForEdge * machine.product_size().edges)) {}

  KnownTargets run(PropagationLimits limits) && {
    known_.is_final_ = run_rounds(limits);
    return std::move(known_);
  }

 private:
  // Past this the answer is so large that it should stream rather than be held.
  static constexpr double kSetBytes = 512 << 20;
  static constexpr double kSetBytesForEdge = 64;
  static constexpr std::size_t kNodeTicks = 16;

  // A source that no transition leads to gets no set: its row is put together when it is read.
  Buffer<ProductNode> find_roots() {
    Buffer<ProductNode> roots = product_.after(product_.starts(sources_));
    const auto moves = known_.automaton_.from(0);
    if (moves.size() != 1 || !is_worth_passing(moves[0], roots.size())) return roots;
    known_.states_[moves[0].next].is_passed = true;
    return product_.after(roots);
  }

  // Whether the one move of the start is the only way to the next state, and the paths through that
  // cost less than giving its nodes their sets would.
  bool is_worth_passing(const Automaton::Transition& first, std::size_t nodes) {
    constexpr std::size_t kPathsForNode = 8;
    const Automaton& automaton = known_.automaton_;
    const auto table_of = [&](const Automaton::Transition& move) {
      return product_.letters()[move.letter]->table();
    };
    if (first.next == Automaton::kNoState || automaton.restarts() || table_of(first) == nullptr ||
        std::ranges::count(automaton.transitions, first.next, &Automaton::Transition::next) > 1 ||
        !std::ranges::all_of(automaton.from(first.next), table_of))
      return false;
    const std::size_t allowed = kPathsForNode * nodes;
    std::size_t paths = 0;
    for (Vertices left = sources_; !left.empty() && paths <= allowed;) {
      const RowBatch batch(*table_of(first), left);
      pacer_.tick(2 * batch.pairs() + RowBatch::kMostSources);
      batch.for_targets([&](Vertices middles) {
        for (const Automaton::Transition& move : automaton.from(first.next))
          for (const VertexId middle : middles) paths += 1 + table_of(move)->row(middle).size();
      });
    }
    return paths <= allowed;
  }

  // False if it stops for want of work.
  bool run_rounds(PropagationLimits limits) {
    const auto settle = [this](const ProductGraph::Component& each) { return this->settle(each); };
    work_left_ = limits.most_work;
    bool has_few_heavy = false;
    Buffer<ProductNode> roots = find_roots();
    for (bound_ = limits.first_bound;; bound_ *= 4) {
      // From here on every set is a bitset or as cheap as one.
      if (bound_ >= known_.sets_.least_dense()) bound_ = std::numeric_limits<std::uint32_t>::max();
      heavy_work_ = 0;
      if (!product_.condense(roots, settle)) return work_left_ > 0 || has_few_heavy;
      if (heavy_.empty()) return true;
      if (const std::size_t heavy = heavy_sources(); heavy <= bound_) {
        work_left_ = std::min(work_left_, static_cast<double>(heavy) * heavy_work_);
        has_few_heavy = true;
      }
      roots.clear();
      std::swap(roots, heavy_);
      for (const ProductNode node : roots) labels_.erase(node);
    }
  }

  // Gives the nodes of a component their set, unless it is heavy. An edge within the component adds
  // nothing, as its nodes come labelled with the empty set.
  bool settle(const ProductGraph::Component& component) {
    union_.clear();
    bool is_light =
        union_.add_sets(component.successors, [&](ProductNode next) { return labels_[next]; });
    std::optional<VertexId> key;
    if (is_light) {
      union_.add(component.accepted);
      for (const ProductNode node : component.nodes) {
        const VertexId vertex = labels_.vertex_of(node);
        if (known_.states_[labels_.state_of(node)].accepts &&
            (targets_ == nullptr || targets_->contains(vertex)))
          union_.add({&key.emplace(vertex), 1});
      }
      is_light = union_.finish(bound_);
    }
    const SetId set = is_light ? known_.sets_.add(union_, has_keys_ ? key : std::nullopt) : kHeavy;
    for (const ProductNode node : component.nodes) labels_.set(node, set);

    const std::size_t work = union_.work() + kNodeTicks * component.nodes.size();
    if (!is_light) {
      heavy_.insert(heavy_.end(), component.nodes.begin(), component.nodes.end());
      heavy_work_ += static_cast<double>(work);
    }
    pacer_.tick(work);
    work_left_ -= static_cast<double>(work);
    return work_left_ > 0 && static_cast<double>(known_.sets_.bytes()) < most_bytes_;
  }

  // It counts no further than past the bound.
  std::size_t heavy_sources() {
    const auto are_light = [&](std::uint32_t state, Vertices vertices) {
      pacer_.tick(vertices.size() + 2);
      return std::ranges::none_of(vertices,
                                  [&](VertexId next) { return labels_.at(state, next) == kHeavy; });
    };
    std::size_t count = 0;
    for (auto source = sources_.begin(); source != sources_.end() && count <= bound_; ++source)
      count += known_.walk(0, *source, product_.letters(), are_light, [](Vertices) {}) ? 0 : 1;
    return count;
  }

  Budget& budget_;
  Pacer pacer_;
  Vertices sources_;
  const VertexSet* targets_;
  std::uint64_t room_;
  KnownTargets known_;
  bool has_keys_;
  ProductLabels& labels_;
  ProductGraph product_;
  SetUnion union_;

  std::size_t bound_ = 0;
  Buffer<ProductNode> heavy_;
  double heavy_work_ = 0;  // that this round spent on those
  double work_left_ = 0;
  double most_bytes_;
};

std::shared_ptr<const KnownTargets> propagate_targets(const Machine& machine, Vertices sources,
                                                      const VertexSet* targets,
                                                      PropagationLimits limits) {
  // With the stamps that each thread's unions need.
  Context& context = machine.context();
  const std::uint64_t room = context.budget.memory_left() / 4;
  if (!ProductGraph::fits(machine, room) ||
      std::uint64_t{2} * context.graph.vertex_bound() * context.threads > room)
    return nullptr;
  return std::make_shared<const KnownTargets>(Propagation(machine, sources, targets).run(limits));
}

}  // namespace waymark::query
