#include "query/operators/paths/bounded_propagation.h"

#include <algorithm>
#include <array>
#include <limits>
#include <utility>
#include <vector>

#include "query/support/row_batch.h"

namespace waymark::query {
namespace {

constexpr SetId kHeavy = NodeLabels::kLimit - 1;

// Makes the transitions to a state not accept, if they all did, and returns those states.
std::vector<std::uint8_t> move_acceptance(Automaton& automaton) {
  std::vector<std::uint8_t> accepts(automaton.states(), 1);
  accepts[0] = automaton.restarts() ? 1 : 0;
  for (const Automaton::Transition& move : automaton.transitions)
    if (move.next != Automaton::kNoState && !move.accepts) accepts[move.next] = 0;
  for (Automaton::Transition& move : automaton.transitions)
    if (move.next != Automaton::kNoState && accepts[move.next] != 0) move.accepts = false;
  return accepts;
}

class Propagation {
 public:
  Propagation(const Machine& machine, Vertices sources, const VertexSet* targets)
      : automaton_(machine.automaton()),
        state_accepts_(move_acceptance(automaton_)),
        budget_(machine.context().budget),
        pacer_(budget_),
        sources_(sources),
        targets_(targets),
        product_(machine, automaton_, targets, budget_.memory_left() / 4),
        sets_(machine.context()),
        union_(sets_, machine.context()),
        heavy_(budget_),
        most_bytes_(std::min<double>(static_cast<double>(budget_.memory_left()) / 3,
                                     kSetBytes + kSetBytesForEdge * machine.product_edges())) {}

  KnownTargets run(PropagationLimits limits) && {
    const bool is_final = run_rounds(limits);
    return {std::move(automaton_), state_accepts_[0] != 0, std::move(product_.labels()), std::move(sets_), is_final};
  }

 private:
  // Past this the answer is so large that it should stream rather than be held.
  static constexpr double kSetBytes = 512 << 20;
  static constexpr double kSetBytesForEdge = 64;
  static constexpr std::size_t kNodeTicks = 16;

  // False if it stops for want of work.
  bool run_rounds(PropagationLimits limits) {
    const auto settle = [this](const ProductGraph::Component& each) { return this->settle(each); };
    work_left_ = limits.most_work;
    bool has_few_heavy = false;
    // A source that no transition leads to gets no set: its row is put together when it is read.
    Buffer<ProductNode> roots = product_.after(sources_);
    for (bound_ = limits.first_bound;; bound_ *= 4) {
      // From here on every set is a bitset or as cheap as one.
      if (bound_ >= sets_.least_dense()) bound_ = std::numeric_limits<std::uint32_t>::max();
      heavy_work_ = 0;
      if (!product_.condense(roots, settle)) return work_left_ > 0 || has_few_heavy;
      if (heavy_.empty()) return true;
      if (const std::size_t heavy = heavy_sources(); heavy <= bound_) {
        work_left_ = std::min(work_left_, static_cast<double>(heavy) * heavy_work_);
        has_few_heavy = true;
      }
      roots.clear();
      std::swap(roots, heavy_);
      for (const ProductNode node : roots) product_.labels().erase(node);
    }
  }

  // Gives the nodes of a component their set, unless it is heavy. An edge within the component adds
  // nothing, as its nodes come labelled with the empty set.
  bool settle(const ProductGraph::Component& component) {
    ProductLabels& labels = product_.labels();
    union_.clear();
    bool is_light =
        union_.add_sets(component.successors, [&](ProductNode next) { return labels[next]; });
    if (is_light) {
      union_.add(component.accepted);
      for (const ProductNode node : component.nodes) {
        const VertexId vertex = labels.vertex_of(node);
        if (state_accepts_[labels.state_of(node)] != 0 &&
            (targets_ == nullptr || targets_->contains(vertex)))
          union_.add({&vertex, 1});
      }
      is_light = union_.finish(bound_);
    }
    const SetId set = is_light ? sets_.add(union_) : kHeavy;
    for (const ProductNode node : component.nodes) labels.set(node, set);

    const std::size_t work = union_.work() + kNodeTicks * component.nodes.size();
    if (!is_light) {
      heavy_.insert(heavy_.end(), component.nodes.begin(), component.nodes.end());
      heavy_work_ += static_cast<double>(work);
    }
    pacer_.tick(work);
    work_left_ -= static_cast<double>(work);
    return work_left_ > 0 && static_cast<double>(sets_.bytes()) < most_bytes_;
  }

  // It counts no further than past the bound.
  std::size_t heavy_sources() {
    std::size_t count = 0;
    for (auto source = sources_.begin(); source != sources_.end() && count <= bound_; ++source) {
      count += std::ranges::any_of(automaton_.from(0), [&](const Automaton::Transition& move) {
        if (move.next == Automaton::kNoState) return false;
        const Vertices row = product_.letters()[move.letter]->row(*source);
        pacer_.tick(row.size() + 2);
        return std::ranges::any_of(
            row, [&](VertexId next) { return product_.labels().at(move.next, next) == kHeavy; });
      });
    }
    return count;
  }

  Automaton automaton_;
  std::vector<std::uint8_t> state_accepts_;
  Budget& budget_;
  Pacer pacer_;
  Vertices sources_;
  const VertexSet* targets_;
  ProductGraph product_;
  SharedSets sets_;
  SetUnion union_;

  std::size_t bound_ = 0;
  Buffer<ProductNode> heavy_;
  double heavy_work_ = 0;  // that this round spent on those
  double work_left_ = 0;
  double most_bytes_;
};

}  // namespace

bool KnownTargets::find(VertexId source, std::span<const ReaderPtr> letters, SetUnion& found) const {
  const auto add_targets = [&](std::uint32_t state, Vertices vertices) {
    return found.add_sets(vertices, [&](VertexId vertex) { return labels.at(state, vertex); });
  };
  found.clear();
  const bool may_have_own_set = !start_accepts || automaton.nullable;
  const bool has_own_set = may_have_own_set && add_targets(0, {&source, 1});
  if (!has_own_set) {
    for (const Automaton::Transition& move : automaton.from(0)) {
      const Vertices row = letters[move.letter]->row(source);
      if (move.next != Automaton::kNoState && !add_targets(move.next, row)) return false;
      if (move.accepts) found.add(row);
    }
  }
  if (automaton.nullable && !(has_own_set && start_accepts)) found.add({&source, 1});
  return found.finish();
}

void KnownTargets::prefetch(Vertices sources, std::span<const ReaderPtr> letters) const {
  std::array<SetId, 512> wanted;
  for (const Automaton::Transition& move : automaton.from(0)) {
    const PairTable* const table = letters[move.letter]->table();
    if (table == nullptr || move.next == Automaton::kNoState) continue;
    std::size_t count = 0;
    Vertices first = sources;
    RowBatch(*table, first).for_targets([&](Vertices targets) {
      for (const VertexId next : targets.first(std::min(targets.size(), wanted.size() - count)))
        wanted[count++] = labels.at(move.next, next);
    });
    for (const SetId set : std::span(wanted).first(count))
      if (set < sets.size()) __builtin_prefetch(sets[set].items);
  }
}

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
