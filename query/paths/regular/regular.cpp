#include "query/paths/regular/regular.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <mutex>

#include "query/paths/regular/product_search.h"

namespace waymark::query::paths {
namespace {

// What writing out, condensing and visiting the product takes, in the units of ProductSearch::work.
constexpr double kEdgeWork = 12;
constexpr double kNodeWork = 30;

// What searches have done, in the units of ProductSearch::work.
struct Effort {
  std::uint64_t work = 0;
  std::uint64_t rows = 0;
  std::uint64_t size_bits = 0;  // the sum of the bit widths of the rows' sizes
};

class Regular final : public Operator {
 public:
  Regular(Purpose purpose, Machine machine, double expected_sources)
      : Operator(std::move(purpose)),
        machine_(std::move(machine)),
        expected_sources_(expected_sources) {}

  PlanNode explain() const override {
    if (machine_.is_chain()) return line("join", machine_.explain());
    const std::uint32_t states = machine_.automaton().states();
    PlanNode node = line("search", machine_.explain());
    node.text += ", " + std::to_string(states) + (states == 1 ? " state" : " states");
    return node;
  }

  void open(Bounds bounds) override {
    bounds_ = bounds;
    machine_.open(bounds, context());
  }

  Vertices sources() override {
    const std::scoped_lock lock(sources_mutex_);
    return machine_.sources(context());
  }
  std::unique_ptr<RowReader> reader() override { return std::make_unique<Reader>(*this); }
  bool shareable() const override { return machine_.shareable(); }

 private:
  class Reader final : public RowReader {
   public:
    explicit Reader(Regular& owner) : owner_(owner), search_(owner.machine_, owner.context()) {
      if (owner.bounds_.targets != nullptr) everything_.all = owner.bounds_.targets->members();
    }

    Vertices row(VertexId source) override {
      run(source, everything_);
      return search_.members();
    }
    std::size_t count(VertexId source) override {
      run(source, everything_);
      return search_.size();
    }
    bool any(VertexId source) override {
      run(source, {.any = true});
      return search_.size() > 0;
    }
    void keep(VertexId source, Buffer<VertexId>& candidates, VertexSet&) override {
      if (candidates.empty()) return;
      run(source, {.all = candidates});
      search_.keep_found(candidates);
    }
    void image(Vertices sources, VertexSet& out, Pacer&) override {
      search_.run(sources, everything_);
      out.insert(search_.members());
    }
    void expect(Vertices sources) override {
      for (const Automaton::Transition& move : owner_.machine_.automaton().from(0))
        search_.links()[move.atom].expect(sources);
    }

   private:
    // Reports take a lock, so they grow rare; a decision that late is still in proportion.
    static constexpr std::uint64_t kFirstReport = 2048;
    static constexpr std::uint64_t kMostWorkUnreported = 1 << 17;

    void run(const VertexId& source, ProductSearch::Goal goal) {
      if (effort_.work >= report_at_) [[unlikely]] {
        report_at_ = std::min(report_at_ + report_at_ / 4, kMostWorkUnreported);
        search_.use(owner_.report(std::exchange(effort_, {}), search_.links()));
      }
      search_.run({&source, 1}, goal);
      effort_.work += search_.work();
      effort_.rows += 1;
      effort_.size_bits += std::bit_width(
          std::min(search_.size(), goal.all.empty() ? search_.size() : goal.all.size()));
    }

    Regular& owner_;
    ProductSearch search_;
    ProductSearch::Goal everything_;
    Effort effort_;
    std::uint64_t report_at_ = kFirstReport;
  };

  // Other threads wait here while one propagates, as their searches would be wasted.
  std::shared_ptr<const KnownTargets> report(const Effort& effort, std::span<Link> links) {
    const std::scoped_lock lock(mutex_);
    if (settled_) return known_;
    total_.work += effort.work;
    total_.rows += effort.rows;
    total_.size_bits += effort.size_bits;
    const auto spent = static_cast<double>(total_.work);
    if (spent < retry_at_) return known_;

    const auto rows = static_cast<double>(total_.rows);
    // A geometric mean, so that a few huge rows do not hide that most are small.
    const double typical_row = std::exp2(static_cast<double>(total_.size_bits) / rows) * 0.7;
    const double price = propagation_work(typical_row);
    retry_at_ = spent * 1.25;
    if (spent < price / 16) return known_;
    const Vertices starts = bounds_.sources != nullptr ? bounds_.sources->members() : sources();
    const double left = std::min(expected_sources_, static_cast<double>(starts.size())) - rows;
    const double ahead = spent / rows * std::max(left, 0.0);
    // The sources so far may be no guide to the rest, so enough work decides it in any case.
    // Searches can use more threads, which propagation cannot.
    const double margin = context().threads > 1 ? 2 : 1.2;
    if (ahead < margin * price && spent < 4 * price) return known_;

    const double allowance = std::max(ahead, 4 * spent);
    auto known = propagate_targets(
        machine_.automaton(), links, starts, bounds_.targets,
        {static_cast<std::size_t>(std::max(32.0, 8 * typical_row)), allowance}, context());
    settled_ = !known || known->is_final();
    if (known) known_ = std::move(known);
    retry_at_ = spent + allowance;
    return known_;
  }

  double propagation_work(double typical_row) const {
    const double vertices = context().graph.vertex_bound();
    const double set_work = std::min(typical_row / 4, vertices / 256 + 4);
    const double edges = machine_.product_edges();
    const double numbered = machine_.automaton().states() * vertices;
    return edges * (kEdgeWork + set_work) + std::min(edges, numbered) * kNodeWork + numbered / 4;
  }

  Machine machine_;
  Bounds bounds_;
  double expected_sources_;

  std::mutex sources_mutex_;  // a reader that propagates asks for them, on any thread
  std::mutex mutex_;
  Effort total_;
  double retry_at_ = 0;
  bool settled_ = false;
  std::shared_ptr<const KnownTargets> known_;
};

}  // namespace

OperatorPtr make_regular(Purpose purpose, Machine machine, double expected_sources) {
  return std::make_unique<Regular>(std::move(purpose), std::move(machine), expected_sources);
}

}  // namespace waymark::query::paths
