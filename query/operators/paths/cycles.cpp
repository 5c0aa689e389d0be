#include "query/operators/paths/cycles.h"

#include <algorithm>
#include <atomic>

#include "query/operators/paths/product_graph.h"
#include "query/support/strong_components.h"
#include "storage/support/break_even.h"

namespace waymark::query {
namespace {

constexpr std::uint32_t kBeforeP = 0;  // a state of the ring

// The nodes of the product of the ring and the graph that lie on a cycle. They are numbered from 1,
// component by component, and labelled with their numbers.
struct Components {
  struct Node {
    std::uint32_t component;
    bool is_before_q;
    VertexId vertex;
  };

  // For `q+ & id` the sources are all that is kept. The edges are kept only if a side of the
  // intersection is to be searched for.
  Components(const CyclePlan& plan, Context& context)
      : before_q(plan.p_is_identity ? 0 : 1),
        keeps_nodes(!plan.q_is_implied || !plan.p_is_identity),
        keeps_edges(!plan.q_is_implied || !(plan.p_is_implied || plan.p_is_identity)),
        numbers(*plan.ring),
        nodes(1, Node{}, context.budget),
        sizes(context.budget),
        successors(context.budget),
        predecessors(context.budget),
        targets(context.budget),
        sources(context.empty_set()) {
    successors.close();
  }

  void add(const ProductGraph::Component& found) {
    if (found.nodes.size() == 1 && std::ranges::count(found.successors, found.nodes.front()) == 0)
      return;
    const auto first = static_cast<std::uint32_t>(nodes.size());
    for (const ProductNode node : found.nodes) {
      const std::uint32_t state = numbers.state_of(node);
      const VertexId vertex = numbers.vertex_of(node);
      if (state == kBeforeP) sources.insert(vertex);
      if (!keeps_nodes) continue;
      numbers.set(node, static_cast<std::uint32_t>(nodes.size()));
      nodes.push_back({targets.size(), state == before_q, vertex});
      if (state == before_q) targets.items.push_back(vertex);
    }
    if (!keeps_nodes) return;
    targets.close();
    sizes.push_back(static_cast<std::uint32_t>(found.nodes.size()));
    for (std::size_t member = 0; keeps_edges && member < found.nodes.size(); ++member) {
      for (const ProductNode next : found.successors_of(member))
        if (numbers[next] >= first) successors.items.push_back(numbers[next]);
      successors.close();
    }
  }

  std::size_t bytes() const {
    return 3 * sizeof(Node) * nodes.size() + 3 * sizeof(std::uint32_t) * successors.items.size();
  }

  void finish(bool needs_predecessors) {
    sources.sort();
    if (!needs_predecessors) return;
    predecessors.fill(nodes.size(), [&](const auto& add) {
      for (std::uint32_t node = 0; node < nodes.size(); ++node)
        for (const std::uint32_t next : successors[node]) add(next, node);
    });
  }

  std::uint32_t before_q;  // a state of the ring
  bool keeps_nodes;
  bool keeps_edges;
  ProductLabels numbers;
  Buffer<Node> nodes;
  Buffer<std::uint32_t> sizes;      // of each component
  Lists<std::uint32_t> successors;  // within its component, of each node
  Lists<std::uint32_t> predecessors;
  Lists<VertexId> targets;  // of each component, the vertices "before ^q"
  VertexSet sources;        // the vertices that are on a cycle "before p"
};

// Those that the sources are in, and perhaps others; or none if they do not fit in memory.
std::optional<Components> find_components(const CyclePlan& plan, Vertices sources) {
  Context& context = plan.ring->context();
  const std::uint64_t room = context.budget.memory_left();
  if (!ProductGraph::fits(*plan.ring, room)) return std::nullopt;
  Components components(plan, context);
  ProductGraph product(*plan.ring, plan.ring->automaton(), components.numbers, nullptr, room);
  const auto add = [&](const ProductGraph::Component& found) {
    components.add(found);
    return components.bytes() < context.budget.memory_left() &&
           components.successors.items.size() < NodeLabels::kLimit;
  };
  // A cycle is still reached after any number of steps, each of which costs a fraction of the
  // search and leaves behind what nothing leads to.
  Buffer<ProductNode> roots = product.starts(sources);
  for (bool shrinks = true; shrinks;) {
    const std::size_t before = roots.size();
    roots = product.after(roots);
    shrinks = 4 * roots.size() < 3 * before;
  }
  if (!product.condense(roots, add)) return std::nullopt;
  components.finish(!plan.q_is_implied);
  return components;
}

class Cycles final : public Relation {
 public:
  Cycles(Spec spec, CyclePlan plan) : Relation(std::move(spec)), plan_(std::move(plan)) {}

  void open(Bounds bounds) override {
    bounds_ = bounds;
    plain_is_open_ = false;
    if (components_ && covers_all_) return;
    found_ = nullptr;
    components_.reset();
    break_even_.emplace(plan_.price);
  }

  Vertices sources() override {
    const Components* found = components();
    return found != nullptr ? found->sources.members() : plain().sources();
  }

  ReaderPtr reader() override { return std::make_unique<Reader>(*this); }

 private:
  class Reader final : public RowReader {
   public:
    explicit Reader(Cycles& owner)
        : owner_(owner),
          plan_(owner.plan_),
          budget_(owner.context().budget),
          pacer_(budget_),
          visited_(budget_),
          pending_(budget_),
          ends_(owner.context().empty_set()),
          other_ends_(owner.context().empty_set()) {}

   private:
    Vertices find(VertexId source) override {
      const Components* found = owner_.components();
      if (found == nullptr) return by_plain([&](RowReader& plain) { return plain.row(source); });
      if (!found->sources.contains(source)) return {};
      vertex_ = source;
      if (plan_.q_is_implied && plan_.p_is_identity) return {&vertex_, 1};
      const std::uint32_t node = found->numbers.at(kBeforeP, source);
      const std::uint32_t component = found->nodes[node].component;
      if (plan_.q_is_implied) {
        if (plan_.p_is_implied) return found->targets[component];
        return walk(*found, found->successors, node, ends_);
      }
      if (!plan_.p_is_implied && found->sizes[component] * plain_rows_ >= plain_work_)
        return by_plain([&](RowReader& plain) { return plain.row(source); });
      const Vertices ends = walk(*found, found->predecessors, node, ends_);
      if (plan_.p_is_implied) return ends;
      if (plan_.p_is_identity) return {&vertex_, ends_.contains(source) ? 1U : 0U};
      walk(*found, found->successors, node, other_ends_);
      ends_.intersect(other_ends_);
      return ends_.members();
    }

    bool find_any(VertexId source, const VertexSet* among) override {
      const Components* found = owner_.components();
      if (found == nullptr)
        return by_plain([&](RowReader& plain) { return plain.any(source, among); });
      const bool is_implied = plan_.p_is_implied || plan_.q_is_implied;
      if (among == nullptr && is_implied) return found->sources.contains(source);
      return RowReader::find_any(source, among);
    }

    template <class Ask>
    std::invoke_result_t<Ask, RowReader&> by_plain(const Ask& ask) {
      if (!plain_) plain_ = owner_.plain().reader();
      const std::uint64_t before = budget_.work();
      const auto answer = ask(*plain_);
      const std::uint64_t work = budget_.work() - before;
      if (work > 0) owner_.break_even_->spend(work);
      plain_work_ += work;
      ++plain_rows_;
      return answer;
    }

    // The vertices "before ^q" that `edges` lead to from a node, without passing one.
    Vertices walk(const Components& found, const Lists<std::uint32_t>& edges, std::uint32_t start,
                  VertexSet& ends) {
      visited_.resize(found.nodes.size());
      ++visit_;
      ends.clear();
      for (pending_.assign(1, start); !pending_.empty();) {
        const std::span<const std::uint32_t> nexts = edges[pending_.back()];
        pending_.pop_back();
        pacer_.tick(nexts.size() + 1);
        for (const std::uint32_t next : nexts) {
          if (std::exchange(visited_[next], visit_) == visit_) continue;
          const Components::Node& node = found.nodes[next];
          node.is_before_q ? void(ends.insert(node.vertex)) : pending_.push_back(next);
        }
      }
      return ends.members();
    }

    Cycles& owner_;
    const CyclePlan& plan_;
    Budget& budget_;
    Pacer pacer_;
    ReaderPtr plain_;
    std::uint64_t plain_work_ = 0;
    std::uint64_t plain_rows_ = 0;
    Vector<std::uint64_t> visited_;  // of each node, the last walk that came to it
    std::uint64_t visit_ = 0;
    Buffer<std::uint32_t> pending_;
    VertexSet ends_;
    VertexSet other_ends_;
    VertexId vertex_{};
  };

  PlanNode plan() override {
    PlanNode node = line("find the cycles of", plan_.ring->explain());
    node.children.push_back({plan_.price > 0 ? "until that pays" : "or if memory is short",
                             std::nullopt,
                             {plan_.plain->explain()}});
    return node;
  }

  Relation& plain() {
    lock_([&] {
      if (!std::exchange(plain_is_open_, true)) plan_.plain->open(bounds_);
    });
    return *plan_.plain;
  }

  // Null until they pay, and if they do not fit in memory.
  const Components* components() {
    if (found_ != nullptr || !break_even_->is_due()) return found_;
    lock_([&] {
      if (components_ || !break_even_->is_due()) return;
      Machine& ring = *plan_.ring;
      ring.open({});
      covers_all_ = bounds_.sources == nullptr;
      components_ =
          find_components(plan_, covers_all_ ? ring.sources() : bounds_.sources->members());
      if (!components_) return break_even_->cancel();
      found_ = &*components_;
    });
    return found_;
  }

  CyclePlan plan_;
  Bounds bounds_;
  Exclusive lock_;
  bool plain_is_open_ = false;
  std::optional<BreakEven> break_even_;
  std::optional<Components> components_;
  bool covers_all_ = false;                         // whether those are of all sources
  std::atomic<const Components*> found_ = nullptr;  // the same, for those who hold no lock
};

}  // namespace

RelationPtr make_cycles(Spec spec, CyclePlan plan) {
  return std::make_shared<Cycles>(std::move(spec), std::move(plan));
}

}  // namespace waymark::query
