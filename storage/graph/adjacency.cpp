#include "storage/graph/adjacency.h"

#include <atomic>
#include <boost/unordered/unordered_flat_map.hpp>

#include "storage/graph/layout.h"
#include "storage/graph/relation.h"

namespace waymark::storage {
namespace {

// Costs, in units of decoding one edge.
constexpr std::uint64_t kRowCost = 8;
constexpr std::uint64_t kCachedPageCost = 24;
constexpr std::uint64_t kDiskReadCost = 1000;
// Threads add to the shared count in steps of this, so as not to contend for it.
constexpr std::uint64_t kReportStep = 256;

// The work that all queries have spent on the pages of an arc.
struct PagingWork final : Page {
  std::size_t bytes() const override { return sizeof *this; }

  mutable std::atomic<std::uint64_t> cost{0};
};

std::uint64_t table_bytes(const Graph& graph, const ArcStats& stats) {
  return 4 * stats.edges + 8 * stats.sources + graph.vertex_bound() / 5;
}

}  // namespace

// Every page that a row was taken from, held so that the row stays valid.
class Adjacency::Paged {
 public:
  Paged(const Graph& graph, Arc arc, Budget& budget)
      : graph_(graph), arc_(arc), budget_(budget), edges_(graph.view(), edges_of(arc)) {
    const ArcStats stats = graph.stats(arc);
    table_cost_ = stats.edges + stats.sources + graph.vertex_bound() / 256;
    table_bytes_ = table_bytes(graph, stats);
    // Past this size a table would soon be evicted, so only this query's own work can pay for it.
    if (table_bytes_ <= graph.view().cache_bytes() / 4) {
      shared_work_ = graph.view().page<PagingWork>(
          Family::edges, paging_key(arc), [] { return std::make_shared<const PagingWork>(); });
      work_ = shared_work_->cost.load(std::memory_order_relaxed);
    }
  }

  ~Paged() {
    report();
    budget_.release(charged_);
  }

  bool table_pays() const {
    if (shared_work_) return work_ + kDiskReadCost >= table_cost_;
    return work_ >= table_cost_ && table_bytes_ <= budget_.memory_left() / 2;
  }

  // If the table is evicted, the pages have to earn it again.
  void forget_work() {
    unreported_ = 0;
    if (shared_work_) shared_work_->cost.store(0, std::memory_order_relaxed);
  }

  RelationReader::PageRange pages_of(VertexId source) const {
    return edges_.pages_of_row(raw(source));
  }

  Vertices row(VertexId source, RelationReader::PageRange pages) {
    spend(kRowCost);
    if (pages.end - pages.begin == 1) return hold(pages.begin).row(raw(source));
    if (const auto found = long_rows_.find(source); found != long_rows_.end()) return found->second;
    Buffer<VertexId> joined(budget_);
    for (std::size_t index = pages.begin; index < pages.end; ++index) {
      const auto page = fetch(index);
      const Vertices piece = page->row(raw(source));
      joined.insert(joined.end(), piece.begin(), piece.end());
    }
    spend(joined.size() / 8);
    return long_rows_.emplace(source, std::move(joined)).first->second;
  }

 private:
  const PairPage& hold(std::size_t index) {
    if (const auto found = held_.find(index); found != held_.end()) return *found->second;
    auto page = fetch(index);
    held_bytes_ += page->bytes();
    if (held_bytes_ > graph_.view().cache_bytes()) {
      budget_.charge(page->bytes());
      charged_ += page->bytes();
    }
    return *held_.emplace(index, std::move(page)).first->second;
  }

  std::shared_ptr<const PairPage> fetch(std::size_t index) {
    const std::string key = edges_of(arc_).page_key(edges_.directory().fences[index]);
    auto page = std::static_pointer_cast<const PairPage>(graph_.view().cached(Family::edges, key));
    spend(page ? kCachedPageCost : kDiskReadCost);
    if (!page) page = edges_.page(index);
    if (page->bound() > graph_.vertex_bound()) throw_damaged("an edge names a vertex out of range");
    return page;
  }

  void spend(std::uint64_t cost) {
    work_ += cost;
    unreported_ += cost;
    if (unreported_ >= kReportStep) report();
  }

  void report() {
    if (shared_work_ && unreported_ > 0)
      work_ = shared_work_->cost.fetch_add(unreported_, std::memory_order_relaxed) + unreported_;
    unreported_ = 0;
  }

  const Graph& graph_;
  Arc arc_;
  Budget& budget_;
  RelationReader edges_;
  boost::unordered_flat_map<std::size_t, std::shared_ptr<const PairPage>> held_;
  boost::unordered_flat_map<VertexId, Buffer<VertexId>> long_rows_;
  std::size_t held_bytes_ = 0;
  std::size_t charged_ = 0;
  std::shared_ptr<const PagingWork> shared_work_;
  std::uint64_t work_ = 0;
  std::uint64_t unreported_ = 0;
  std::uint64_t table_cost_ = 0;
  std::uint64_t table_bytes_ = 0;
};

Adjacency::Adjacency(const Graph& graph, Arc arc, Budget& budget)
    : graph_(&graph), arc_(arc), budget_(&budget), table_(graph.cached_table(arc)) {}

Adjacency::~Adjacency() = default;

const std::shared_ptr<const PairTable>& Adjacency::table() {
  if (table_) return table_;
  if (table_bytes(*graph_, graph_->stats(arc_)) <= graph_->view().cache_bytes() / 2)
    table_ = graph_->table(arc_);
  else
    table_ = std::make_shared<const PairTable>(graph_->read_table(arc_, *budget_));
  if (paged_) paged_->forget_work();
  return table_;
}

Adjacency::Paged& Adjacency::paged() {
  if (!paged_) paged_ = std::make_unique<Paged>(*graph_, arc_, *budget_);
  return *paged_;
}

Vertices Adjacency::paged_row(VertexId source) {
  return paged().table_pays() ? table()->row(source)
                              : paged_->row(source, paged_->pages_of(source));
}

std::optional<Vertices> Adjacency::short_row(VertexId source) {
  constexpr std::size_t kMostPages = 4;
  if (table_ || paged().table_pays()) return table()->row(source);
  const RelationReader::PageRange pages = paged_->pages_of(source);
  if (pages.end - pages.begin > kMostPages) return std::nullopt;
  return paged_->row(source, pages);
}

}  // namespace waymark::storage
