#include "query/operators/paths/cycles.h"

#include <algorithm>
#include <atomic>

#include "query/operators/paths/product_graph.h"
#include "storage/support/break_even.h"

namespace waymark::query {
namespace {

constexpr std::uint32_t kBeforeP = 0;  // a state of the ring

// The product of the ring and the graph, by strongly connected component.
struct Components {
  Components(ProductGraph its_product, std::uint32_t before_q, bool needs_predecessors,
             Context& context)
      : product(std::move(its_product)),
        members(strong_components(product.successors, context.budget)),
        of_node(component_of_each(members, context.budget)),
        predecessors(context.budget),
        targets(context.budget),
        sources(context.empty_set()) {
    for (std::uint32_t component = 0; component < members.size(); ++component) {
      const std::span<const std::uint32_t> nodes = members[component];
      if (nodes.size() > 1 || std::ranges::count(product.successors[nodes[0]], nodes[0]) > 0) {
        for (const std::uint32_t node : nodes) {
          const auto [state, vertex] = product.nodes[node];
          if (state == kBeforeP) sources.insert(vertex);
          if (state == before_q) targets.items.push_back(vertex);
        }
      }
      targets.close();
    }
    sources.sort();
    if (!needs_predecessors) return;
    predecessors.fill(of_node.size(), [&](const auto& add) {
      for (std::uint32_t node = 0; node < of_node.size(); ++node)
        for (const std::uint32_t next : product.successors[node])
          if (of_node[next] == of_node[node]) add(next, node);
    });
  }

  ProductGraph product;
  Lists<std::uint32_t> members;
  Buffer<std::uint32_t> of_node;
  Lists<std::uint32_t> predecessors;  // within its component, of each node
  Lists<VertexId> targets;            // of each component, the vertices "before ^q"
  VertexSet sources;                  // the vertices that are on a cycle "before p"
};

class Cycles final : public Relation {
 public:
  Cycles(Spec spec, CyclePlan plan)
      : Relation(std::move(spec)), plan_(std::move(plan)), before_q_(plan_.p_is_identity ? 0 : 1) {}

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
      const std::uint32_t node = found->product.numbers.at(kBeforeP, source);
      const std::uint32_t component = found->of_node[node];
      if (plan_.q_is_implied) {
        if (plan_.p_is_identity) return {&vertex_, 1};
        if (plan_.p_is_implied) return found->targets[component];
        return walk(*found, found->product.successors, node, ends_);
      }
      if (!plan_.p_is_implied && found->members[component].size() * plain_rows_ >= plain_work_)
        return by_plain([&](RowReader& plain) { return plain.row(source); });
      const Vertices ends = walk(*found, found->predecessors, node, ends_);
      if (plan_.p_is_implied) return ends;
      if (plan_.p_is_identity) return {&vertex_, ends_.contains(source) ? 1U : 0U};
      walk(*found, found->product.successors, node, other_ends_);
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
      visited_.resize(found.of_node.size());
      ++visit_;
      ends.clear();
      for (pending_.assign(1, start); !pending_.empty();) {
        const std::span<const std::uint32_t> nexts = edges[pending_.back()];
        pending_.pop_back();
        pacer_.tick(nexts.size() + 1);
        for (const std::uint32_t next : nexts) {
          if (found.of_node[next] != found.of_node[start] ||
              std::exchange(visited_[next], visit_) == visit_)
            continue;
          const auto [state, vertex] = found.product.nodes[next];
          state == owner_.before_q_ ? void(ends.insert(vertex)) : pending_.push_back(next);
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
      std::optional<ProductGraph> product =
          explore_product(ring, covers_all_ ? ring.sources() : bounds_.sources->members(), nullptr,
                          context().budget.memory_left());
      if (!product) return break_even_->cancel();
      found_ = &components_.emplace(std::move(*product), before_q_, !plan_.q_is_implied, context());
    });
    return found_;
  }

  CyclePlan plan_;
  std::uint32_t before_q_;  // a state of the ring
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
