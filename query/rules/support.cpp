#include "query/rules/support.h"

#include <limits>
#include <numeric>

#include "query/paths/automaton.h"
#include "query/paths/evaluate.h"
#include "query/paths/regular/product_graph.h"
#include "storage/support/failure.h"

namespace waymark::query::rules {
namespace {

constexpr std::uint32_t kUnrollLimit = 64;

}  // namespace

// Beside the automaton's states there is one that only sources are in, and one for targets.
class Support::Product {
 public:
  Product(const Path& path, const VertexSet& sources, const VertexSet& targets, Context& context)
      : automaton_(paths::make_automaton(path, kUnrollLimit)),
        source_state_(automaton_.states()),
        target_state_(source_state_ + 1),
        numbers_(target_state_ + 1, context),
        nodes_(context.budget),
        components_(context.budget),
        component_of_(context.budget),
        exits_(context.budget),
        first_entry_(context.budget),
        entries_(context.budget),
        dead_(context.budget),
        pacer_(context.budget) {
    for (const VertexId source : sources.members()) number(source_state_, source);
    const Lists<std::uint32_t> successors = explore(targets, context);
    components_ = strong_components(successors, context.budget);
    count_exits(successors);
  }

  void remove_target(VertexId target) {
    const std::uint32_t node = numbers_.at(target_state_, target);
    if (node != paths::NodeNumbers::kAbsent) dead_.push_back(component_of_[node]);
  }

  std::optional<VertexId> next_unsupported() {
    while (!dead_.empty()) {
      const std::uint32_t component = dead_.back();
      dead_.pop_back();
      pacer_.tick();
      for (std::uint32_t at = first_entry_[component]; at < first_entry_[component + 1]; ++at)
        if (--exits_[entries_[at]] == 0) dead_.push_back(entries_[at]);
      const Node& node = nodes_[components_[component][0]];
      if (node.state == source_state_) return node.vertex;
    }
    return std::nullopt;
  }

 private:
  struct Node {
    std::uint32_t state;
    VertexId vertex;
  };

  std::uint32_t number(std::uint32_t state, VertexId vertex) {
    std::uint32_t& known = numbers_.at(state, vertex);
    if (known != paths::NodeNumbers::kAbsent) return known;
    nodes_.push_back({state, vertex});
    return known = static_cast<std::uint32_t>(nodes_.size() - 1);
  }

  Lists<std::uint32_t> explore(const VertexSet& targets, Context& context) {
    std::vector<std::shared_ptr<const PairTable>> tables;
    tables.reserve(automaton_.atoms.size());
    for (const Path& atom : automaton_.atoms)
      tables.push_back(paths::pairs(atom, nullptr, nullptr, context));
    Lists<std::uint32_t> successors(context.budget);
    const auto arrive = [&](VertexId vertex, std::uint32_t next, bool accepts) {
      pacer_.tick();
      if (next != paths::Automaton::kNoState) successors.items.push_back(number(next, vertex));
      if (accepts && targets.contains(vertex))
        successors.items.push_back(number(target_state_, vertex));
    };
    while (successors.size() < nodes_.size()) {
      const auto [state, vertex] = nodes_[successors.size()];
      if (state == source_state_) arrive(vertex, 0, automaton_.nullable);
      if (state < source_state_)
        for (const paths::Automaton::Transition& move : automaton_.from(state))
          for (const VertexId far : tables[move.atom]->row(vertex))
            arrive(far, move.next, move.accepts);
      if (successors.items.size() > std::numeric_limits<std::int32_t>::max())
        throw Failure(Fault::limit,
                      "an atom of this simulation takes more than 2^31 steps in the graph; write a "
                      "shorter path");
      successors.close();
    }
    return successors;
  }

  void count_exits(const Lists<std::uint32_t>& successors) {
    component_of_.resize(nodes_.size());
    for (std::uint32_t component = 0; component < components_.size(); ++component)
      for (const std::uint32_t node : components_[component]) component_of_[node] = component;
    const auto for_each_exit = [&](const auto& visit) {
      for (std::uint32_t node = 0; node < successors.size(); ++node)
        for (const std::uint32_t next : successors[node])
          if (component_of_[node] != component_of_[next])
            visit(component_of_[node], component_of_[next]);
    };
    exits_.resize(components_.size());
    first_entry_.resize(components_.size() + 1);
    for_each_exit([&](std::uint32_t from, std::uint32_t to) {
      ++exits_[from];
      ++first_entry_[to];
    });
    std::partial_sum(first_entry_.begin(), first_entry_.end(), first_entry_.begin());
    entries_.resize(first_entry_.back());
    for_each_exit(
        [&](std::uint32_t from, std::uint32_t to) { entries_[--first_entry_[to]] = from; });
    for (std::uint32_t component = 0; component < components_.size(); ++component)
      if (exits_[component] == 0 && nodes_[components_[component][0]].state != target_state_)
        dead_.push_back(component);
  }

  paths::Automaton automaton_;
  std::uint32_t source_state_;
  std::uint32_t target_state_;
  paths::NodeNumbers numbers_;
  Buffer<Node> nodes_;
  Lists<std::uint32_t> components_;
  Buffer<std::uint32_t> component_of_;
  Vector<std::uint32_t> exits_;  // of each component, to living ones
  // The edges into component c come from entries_[first_entry_[c]] up to entries_[first_entry_[c +
  // 1]].
  Vector<std::uint32_t> first_entry_;
  Buffer<std::uint32_t> entries_;
  Buffer<std::uint32_t> dead_;  // components whose entries are still to be told
  Pacer pacer_;
};

Support::Support(const Path& path, const VertexSet& sources, const VertexSet& targets,
                 Context& context)
    : product_(std::make_unique<Product>(path, sources, targets, context)) {}
Support::Support(Support&&) noexcept = default;
Support::~Support() = default;

void Support::remove_target(VertexId target) { product_->remove_target(target); }
std::optional<VertexId> Support::next_unsupported() { return product_->next_unsupported(); }

}  // namespace waymark::query::rules
