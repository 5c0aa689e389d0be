#include "query/operators/paths/lookup.h"

#include <algorithm>
#include <array>

#include "query/logic/conjunctive.h"
#include "query/logic/print.h"

namespace waymark::query {
namespace {

PlanNode explain_lookup(const std::string& what, const Spec& spec, std::uint64_t blocks) {
  return {"index lookup " + what + describe(spec.path, spec.context->graph) + ", " +
              std::to_string(blocks) + (blocks == 1 ? " block" : " blocks"),
          spec.rows};
}

std::size_t allows(const VertexSet* set, VertexId vertex) {
  return set == nullptr || set->contains(vertex) ? 1 : 0;
}

class Lookup final : public TableRelation {
 public:
  Lookup(Spec spec, index::Selection selection, bool only_sources)
      : TableRelation(std::move(spec)),
        blocks_(selection.size().blocks),
        selection_(std::move(selection)),
        only_sources_(only_sources) {}

 private:
  PlanNode plan() override {
    return explain_lookup(only_sources_ ? "of the sources of " : "", spec(), blocks_);
  }

  std::shared_ptr<const PairTable> compute(Bounds bounds) override {
    // A selection can be read only once.
    if (!selection_) selection_ = select_blocks(spec().path, context());
    index::Selection selection = std::exchange(selection_, std::nullopt).value();
    return only_sources_ ? sources_of(selection, bounds) : pairs_of(selection, bounds);
  }

  std::shared_ptr<const PairTable> pairs_of(index::Selection& selection, Bounds bounds) const {
    Budget& budget = context().budget;
    Pacer pacer(budget);
    Buffer<VertexId> sources(budget);
    Buffer<VertexId> targets(budget);
    std::size_t size = 0;
    for (index::PairRun run = selection.next(context().idle_threads()); run.size > 0;
         run = selection.next(context().idle_threads())) {
      pacer.tick(run.size);
      if (sources.size() < size + run.size) {
        sources.resize(2 * (size + run.size));
        targets.resize(sources.size());
      }
      if (bounds == Bounds{}) {
        std::copy_n(run.sources, run.size, sources.data() + size);
        std::copy_n(run.targets, run.size, targets.data() + size);
        size += run.size;
        continue;
      }
      for (std::size_t i = 0; i < run.size; ++i) {
        sources[size] = run.sources[i];
        targets[size] = run.targets[i];
        size += allows(bounds.sources, run.sources[i]) & allows(bounds.targets, run.targets[i]);
      }
    }
    return std::make_shared<const PairTable>(
        PairTable::from_pairs({sources.data(), size}, {targets.data(), size}, budget));
  }

  std::shared_ptr<const PairTable> sources_of(index::Selection& selection, Bounds bounds) const {
    Pacer pacer(context().budget);
    VertexSet sources = context().empty_set();
    for (index::PairRun run = selection.next(context().idle_threads()); run.size > 0;
         run = selection.next(context().idle_threads())) {
      pacer.tick(run.size);
      sources.insert({run.sources, run.size});
    }
    for (const VertexSet* bound : {bounds.sources, bounds.targets})
      if (bound != nullptr) sources.intersect(*bound);
    return diagonal(std::move(sources), context().budget);
  }

  std::uint64_t blocks_;
  std::optional<index::Selection> selection_;
  bool only_sources_;
};

class LookupCursor final : public Cursor {
 public:
  LookupCursor(Spec spec, index::Selection selection)
      : spec_(std::move(spec)), selection_(std::move(selection)) {}

  RowBlock next() override {
    const index::PairRun run = selection_.next(spec_.context->idle_threads());
    columns_ = {run.sources, run.targets};
    return {run.size, columns_.data()};
  }

  PlanNode explain() override { return explain_lookup("", spec_, selection_.size().blocks); }

 private:
  Spec spec_;
  index::Selection selection_;
  std::array<const VertexId*, 2> columns_{};
};

}  // namespace

std::optional<index::Selection> select_blocks(const Path& path, Context& context) {
  if (is_conjunctive(path)) {
    if (path->size > kLargestForCores) return std::nullopt;
    return context.index->select(to_cpq(path), context.budget);
  }
  if (is<Difference>(path)) {
    const Path& kept = parts_of(path)[0];
    const Path& dropped = parts_of(path)[1];
    std::optional<index::Selection> left = select_blocks(kept, context);
    const std::span<const Path> alternatives =
        is<Choice>(dropped) ? parts_of(dropped) : std::span(&dropped, 1);
    for (auto part = alternatives.begin(); left && part != alternatives.end(); ++part) {
      // The index has loops only as part of another query.
      const bool is_option = is<Repeat>(*part) && as<Repeat>(*part)->max == 1U;
      const Path loops = meet({kept, identity()});
      const auto right = select_blocks(is<Identity>(*part) ? loops
                                       : is_option         ? choice({loops, parts_of(*part)[0]})
                                                           : *part,
                                       context);
      right ? left->subtract(*right) : left.reset();
    }
    return left;
  }
  std::optional<index::Selection> blocks;
  const auto add = [&](const Path& part) {
    std::optional<index::Selection> own = select_blocks(part, context);
    if (!own) return false;
    if (!blocks) {
      blocks = std::move(own);
    } else {
      is<Meet>(path) ? blocks->intersect(*own) : blocks->unite(*own);
    }
    return true;
  };
  const bool covered =
      is<Labels, Choice, Meet>(path) && std::ranges::all_of(parts_of(path), add) &&
      std::ranges::all_of(arcs_of(path), [&](Arc arc) { return add(follow(arc, context.budget)); });
  return covered ? std::move(blocks) : std::nullopt;
}

RelationPtr make_lookup(Spec spec, index::Selection selection) {
  return std::make_shared<Lookup>(std::move(spec), std::move(selection), false);
}

RelationPtr make_source_lookup(Spec spec, index::Selection selection) {
  return std::make_shared<Lookup>(std::move(spec), std::move(selection), true);
}

std::unique_ptr<Cursor> make_lookup_cursor(Spec spec, index::Selection selection) {
  return std::make_unique<LookupCursor>(std::move(spec), std::move(selection));
}

}  // namespace waymark::query
