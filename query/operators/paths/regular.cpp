#include "query/operators/paths/regular.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "query/operators/paths/bounded_propagation.h"
#include "query/operators/paths/product_search.h"

namespace waymark::query {
namespace {

// What propagation takes, in the units of ProductSearch::work.
constexpr double kEdgeWork = 3;
constexpr double kNodeWork = 50;
constexpr double kUnionWork = 16;    // to put a row together from known sets, beside its size
constexpr double kUnsharedWork = 2;  // for each unit that searches from separate nodes would take

// What searches have done, in the units of ProductSearch::work.
struct Effort {
  std::uint64_t work = 0;
  std::uint64_t rows = 0;
  std::uint64_t size_bits = 0;  // the sum of the bit widths of the rows' sizes
  std::uint64_t work_bits = 0;  // and of their work
};

// In two steps, the targets of a node are a row that is at hand anyway.
bool has_shared_work(const Automaton& automaton) {
  const auto goes_on = [](const auto& move) { return move.next != Automaton::kNoState; };
  return std::ranges::any_of(automaton.from(0), [&](const Automaton::Transition& first) {
    return goes_on(first) && std::ranges::any_of(automaton.from(first.next), goes_on);
  });
}

class Regular final : public Relation {
 public:
  Regular(Spec spec, MachinePtr machine, double expected_sources)
      : Relation(std::move(spec)),
        machine_(std::move(machine)),
        expected_sources_(expected_sources) {}

  void open(Bounds bounds) override {
    bounds_ = bounds;
    total_ = {};
    size_.reset();
    retry_at_ = 0;
    settled_ = !has_shared_work(machine_->automaton());
    known_.reset();
    machine_->open(bounds);
  }

  Vertices sources() override { return machine_->sources(); }
  ReaderPtr reader() override { return std::make_unique<Reader>(*this); }

 private:
  PlanNode plan() override {
    if (machine_->is_chain()) return line("join", machine_->explain());
    const std::uint32_t states = machine_->automaton().states();
    PlanNode node = line("search", machine_->explain());
    node.text += ", " + std::to_string(states) + (states == 1 ? " state" : " states");
    return node;
  }

  class Reader final : public RowReader {
   public:
    explicit Reader(Regular& owner)
        : owner_(owner), search_(*owner.machine_), pacer_(owner.context().budget) {
      const VertexSet* const targets = owner.bounds_.targets;
      if (targets == nullptr) return;
      most_targets_ = targets->size();
      // Looking out for them slows a search, and it will hardly find all of many.
      if (targets->size() <= kMostAwaited) everything_.all = targets->members();
    }

    std::size_t count(VertexId source) override {
      return run(source, everything_) ? union_->size() : search_.size();
    }
    void keep(VertexId source, Buffer<VertexId>& candidates, VertexSet&) override {
      if (candidates.empty()) return;
      run(source, {.all = candidates}) ? union_->keep(candidates) : search_.keep_found(candidates);
    }
    bool may_have_row(VertexId source) const override { return search_.may_find_any(source); }
    std::size_t image(Vertices sources, VertexSet& out, Pacer&) override {
      search_.run(sources, everything_);
      search_.add_found_to(out);
      return search_.work();
    }

   private:
    Vertices find(VertexId source) override {
      if (const auto list = known_ ? known_->find_list(source, search_.letters()) : std::nullopt)
        return *list;
      return run(source, everything_) ? union_->members() : search_.members();
    }
    bool find_any(VertexId source, const VertexSet* among) override {
      if (among == nullptr && search_.must_find_any(source)) return true;
      if (!search_.may_find_any(source)) return false;
      const bool is_known = run(source, {.any = true, .among = among});
      if (among == nullptr) return (is_known ? union_->size() : search_.size()) > 0;
      return among->contains_any(is_known ? union_->members() : search_.members());
    }
    void prepare(Vertices sources) override {
      known_ ? known_->prefetch(sources, search_.letters()) : search_.expect(sources);
    }

    static constexpr std::size_t kMostAwaited = 64;
    // Reports take a lock, so they grow rare; a decision that late is still in proportion.
    static constexpr std::uint64_t kFirstReport = 2048;
    static constexpr std::uint64_t kMostWorkUnreported = 1 << 17;

    // Whether the row is in the union, rather than in the search.
    bool run(const VertexId& source, ProductSearch::Goal goal) {
      if (known_ && known_->find(source, search_.letters(), *union_))
        return pacer_.tick(union_->work() + 4), true;
      search(source, goal);
      return false;
    }

    void search(const VertexId& source, ProductSearch::Goal goal) {
      search_.run({&source, 1}, goal);
      effort_.work += search_.work();
      effort_.rows += 1;
      effort_.work_bits += std::bit_width(search_.work());
      effort_.size_bits += std::bit_width(
          std::min(search_.size(), goal.all.empty() ? most_targets_ : goal.all.size()));
      if (effort_.work < report_at_) return;
      report_at_ = std::min(report_at_ + report_at_ / 4, kMostWorkUnreported);
      use(owner_.report(std::exchange(effort_, {})));
    }

    void use(std::shared_ptr<const KnownTargets> known) {
      if (known == known_) return;
      known_.reset();
      union_.emplace(known->sets(), owner_.context());
      known_ = std::move(known);
    }

    Regular& owner_;
    ProductSearch search_;
    Pacer pacer_;
    std::shared_ptr<const KnownTargets> known_;
    std::optional<SetUnion> union_;
    ProductSearch::Goal everything_;
    std::size_t most_targets_ = ~std::size_t{0};
    Effort effort_;
    std::uint64_t report_at_ = kFirstReport;
  };

  // Other threads wait here while one propagates, as their searches would be wasted.
  std::shared_ptr<const KnownTargets> report(const Effort& effort) {
    return lock_([&] { return reconsider(effort); });
  }

  std::shared_ptr<const KnownTargets> reconsider(const Effort& effort) {
    if (settled_) return known_;
    total_.work += effort.work;
    total_.rows += effort.rows;
    total_.work_bits += effort.work_bits;
    total_.size_bits += effort.size_bits;
    const auto spent = static_cast<double>(total_.work);
    if (spent < retry_at_) return known_;

    if (!size_) size_ = machine_->product_size();
    const auto rows = static_cast<double>(total_.rows);
    // Geometric means, so that a few huge rows do not hide that most are small.
    const auto typical = [&](std::uint64_t bits) {
      return std::exp2(static_cast<double>(bits) / rows) * 0.7;
    };
    const double typical_row = typical(total_.size_bits);
    const double row_work = std::sqrt(spent / rows * typical(total_.work_bits));
    const double price = propagation_work(typical_row, spent / rows);
    retry_at_ = spent * 1.25;
    if (spent < price / 16) return known_;
    const Vertices starts = bounds_.sources != nullptr ? bounds_.sources->members() : sources();
    const auto most = static_cast<double>(starts.size());
    const double left =
        (bounds_.sources != nullptr ? most : std::min(expected_sources_, most)) - rows;
    const double ahead =
        (row_work - kUnionWork - std::min(typical_row, row_work / 4)) * std::max(left, 0.0);
    // The sources so far may be no guide to the rest, so enough work decides it in any case.
    // Searches can use more threads, which propagation cannot.
    const double margin = context().threads > 1 ? 1.3 : 1.1;
    if (ahead < margin * price && spent < 2 * margin * price) return known_;

    const double allowance = std::max(spent / rows * left, 4 * spent);
    auto known =
        propagate_targets(*machine_, starts, bounds_.targets,
                          {static_cast<std::size_t>(std::max(256.0, 16 * typical_row)), allowance});
    settled_ = !known || known->is_final();
    if (known) known_ = std::move(known);
    retry_at_ = spent + allowance;
    return known_;
  }

  // It visits no more than the whole product, and no more than searches from all the nodes after
  // the first step would.
  double propagation_work(double typical_row, double row_work) const {
    const double vertices = context().graph.vertex_bound();
    const double set_work = std::min(typical_row / 4, vertices / 512 + 4);
    const double whole = size_->edges * (kEdgeWork + set_work) + size_->nodes * kNodeWork;
    return std::min(whole, size_->first_nodes * row_work * kUnsharedWork) +
           machine_->automaton().states() * vertices / 8;
  }

  MachinePtr machine_;
  Bounds bounds_;
  double expected_sources_;

  Exclusive lock_;
  Effort total_;
  std::optional<Machine::ProductSize> size_;
  double retry_at_ = 0;
  bool settled_ = false;
  std::shared_ptr<const KnownTargets> known_;
};

}  // namespace

RelationPtr make_regular(Spec spec, MachinePtr machine, double expected_sources) {
  return std::make_shared<Regular>(std::move(spec), std::move(machine), expected_sources);
}

}  // namespace waymark::query
