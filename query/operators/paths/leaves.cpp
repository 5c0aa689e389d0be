#include "query/operators/paths/leaves.h"

#include <algorithm>
#include <atomic>
#include <optional>

#include "query/logic/condition.h"
#include "query/operators/value_names.h"
#include "query/support/exclusive.h"
#include "storage/graph/adjacency.h"
#include "storage/graph/rows.h"

namespace waymark::query {
namespace {

// No vertex, some vertices or every vertex, with itself.
class Staying final : public Relation {
 public:
  using Relation::Relation;

  Vertices sources() override {
    if (const auto* some = as<Constant>(spec().path)) return some->vertices;
    if (is<Nothing>(spec().path)) return {};
    return lock_([&] {
      if (!all_) all_ = VertexSet::all(context().graph, context().budget);
      return all_->members();
    });
  }
  ReaderPtr reader() override { return std::make_unique<Reader>(spec().path); }

 private:
  class Reader final : public RowReader {
   public:
    explicit Reader(const Path& path) : all_(is<Identity>(path)), some_(as<Constant>(path)) {}

    std::size_t sift(Vertices sources, const VertexSet* among, VertexId* out,
                     Pacer& pacer) override {
      if (!all_ || among != nullptr) return RowReader::sift(sources, among, out, pacer);
      if (out != sources.data()) std::ranges::copy(sources, out);
      return sources.size();
    }

   private:
    Vertices find(VertexId source) override {
      vertex_ = source;
      const bool is_listed =
          some_ != nullptr && std::ranges::binary_search(some_->vertices, source);
      return {&vertex_, all_ || is_listed ? 1U : 0U};
    }

    bool all_;
    const Constant* some_;
    VertexId vertex_{};
  };

  PlanNode plan() override {
    return is<Nothing>(spec().path) ? PlanNode{"nothing can match", 0} : line("scan");
  }

  Exclusive lock_;
  std::optional<VertexSet> all_;
};

class NameTest final : public Relation {
 public:
  NameTest(Spec spec, const Values& values)
      : Relation(std::move(spec)),
        values_(values),
        vertices_({identity(), 0, &context()}),
        verdicts_(context().budget) {}

  Vertices sources() override { return vertices_.sources(); }
  ReaderPtr reader() override {
    lock_([&] {
      verdicts_.resize(bits::words_for(2 * std::size_t{context().graph.vertex_bound()}));
    });
    return std::make_unique<Reader>(*this);
  }

 private:
  static constexpr bits::Word kFails = 1;
  static constexpr bits::Word kHolds = 2;

  class Reader final : public RowReader {
   public:
    explicit Reader(NameTest& owner)
        : predicate_(*as<Condition>(owner.spec().path)->predicate),
          verdicts_(owner.verdicts_.data()),
          names_(owner.values_, owner.context().graph, owner.context().budget),
          pacer_(owner.context().budget) {}

    std::size_t sift(Vertices sources, const VertexSet* among, VertexId* out,
                     Pacer& pacer) override {
      pacer.tick(sources.size());
      std::size_t kept = 0;
      for (const VertexId source : sources) {
        out[kept] = source;
        kept += (among == nullptr || among->contains(source)) && holds(source) ? 1 : 0;
      }
      return kept;
    }

    std::size_t image(Vertices sources, VertexSet& out, Pacer& pacer) override {
      pacer.tick(sources.size());
      for (const VertexId source : sources)
        if (holds(source)) out.insert(source);
      return sources.size();
    }

   private:
    Vertices find(VertexId source) override {
      vertex_ = source;
      return {&vertex_, holds(source) ? 1U : 0U};
    }

    bool holds(VertexId vertex) {
      const std::atomic_ref word(verdicts_[raw(vertex) / 32]);
      const unsigned shift = raw(vertex) % 32 * 2;
      bits::Word verdict = word.load(std::memory_order_relaxed) >> shift & (kFails | kHolds);
      if (verdict == 0)
        word.fetch_or((verdict = judge(vertex)) << shift, std::memory_order_relaxed);
      return verdict == kHolds;
    }

    [[gnu::noinline]] bits::Word judge(VertexId vertex) {
      const std::string_view name = names_(vertex);
      pacer_.tick(predicate_.work(name));
      return predicate_.holds(name) ? kHolds : kFails;
    }

    const Predicate& predicate_;
    bits::Word* verdicts_;
    ValueNames names_;
    Pacer pacer_;
    VertexId vertex_{};
  };

  PlanNode plan() override { return line("read names for"); }

  const Values& values_;
  Staying vertices_;
  Exclusive lock_;
  Vector<bits::Word> verdicts_;  // two bits for each vertex, both clear until it is asked about
};

// Threads take turns at the pages of the arc, until its table has been earned.
class Edges final : public Relation {
 public:
  explicit Edges(Spec spec) : Relation(std::move(spec)), sources_(context().budget) {}

  Vertices sources() override {
    return with_adjacency([&](storage::Adjacency& edges) -> Vertices {
      if (edges.has_room_for_table()) return edges.table()->sources();
      if (!sources_.empty()) return sources_;
      Pacer pacer(context().budget);
      storage::for_each_row(context().graph, arc(), [&](VertexId source, Vertices) {
        pacer.tick(4);
        if (sources_.empty() || sources_.back() != source) sources_.push_back(source);
      });
      return sources_;
    });
  }

  ReaderPtr reader() override { return std::make_unique<Reader>(*this); }

  const PairTable* table() override {
    if (whole_ == nullptr) with_adjacency([](storage::Adjacency&) { return 0; });
    return whole_;
  }

  std::shared_ptr<const PairTable> pairs(Bounds bounds, double most_work) override {
    if (bounds != Bounds{}) return Relation::pairs(bounds, most_work);
    return with_adjacency([](storage::Adjacency& edges) { return edges.table(); });
  }

 private:
  class Reader final : public RowReader {
   public:
    explicit Reader(Edges& owner)
        : owner_(owner), row_(owner.context().budget), pacer_(owner.context().budget) {
      table_ = owner.table();
    }

   private:
    static constexpr std::size_t kPagedRowTicks = 16;

    Vertices find(VertexId source) override {
      pacer_.tick(kPagedRowTicks);
      const Vertices row = owner_.with_adjacency([&](storage::Adjacency& edges) -> Vertices {
        edges.shed_pages();
        const Vertices found = edges.row(source);
        if (edges.is_whole()) return found;
        row_.assign(found.begin(), found.end());  // another reader may shed its page
        return row_;
      });
      table_ = owner_.whole_;
      return row;
    }

    void prepare(Vertices sources) override {
      if (sources.size() < kPagedRowTicks) return;
      owner_.with_adjacency([&](storage::Adjacency& edges) { return edges.expect(sources), 0; });
      table_ = owner_.whole_;
    }

    Edges& owner_;
    Buffer<VertexId> row_;
    Pacer pacer_;
  };

  PlanNode plan() override { return line("scan"); }
  Arc arc() const { return *as<Arc>(spec().path); }

  template <class Use>
  std::invoke_result_t<Use, storage::Adjacency&> with_adjacency(const Use& use) {
    return lock_([&] {
      if (!adjacency_) adjacency_.emplace(context().graph, arc(), context().budget);
      auto result = use(*adjacency_);
      if (adjacency_->is_whole()) whole_ = adjacency_->table().get();
      return result;
    });
  }

  Exclusive lock_;
  std::optional<storage::Adjacency> adjacency_;
  std::atomic<const PairTable*> whole_ = nullptr;
  Buffer<VertexId> sources_;  // if there is no room for the table
};

}  // namespace

RelationPtr make_leaf(Spec spec) {
  if (is<Arc>(spec.path)) return std::make_shared<Edges>(std::move(spec));
  return std::make_shared<Staying>(std::move(spec));
}

RelationPtr make_condition(Spec spec, const Values& values) {
  return std::make_shared<NameTest>(std::move(spec), values);
}

}  // namespace waymark::query
