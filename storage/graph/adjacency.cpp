#include "storage/graph/adjacency.h"

#include <boost/unordered/unordered_flat_map.hpp>
#include <boost/unordered/unordered_flat_set.hpp>

#include "storage/graph/layout.h"
#include "storage/graph/relation.h"
#include "storage/support/break_even.h"

namespace waymark::storage {
namespace {

// Costs, in units of decoding one edge.
constexpr std::uint64_t kRowCost = 8;
constexpr std::uint64_t kCachedPageCost = 24;
constexpr std::uint64_t kDiskReadCost = 2500;
// Threads add to the shared count in steps of this, so as not to contend for it.
constexpr std::uint64_t kReportStep = 256;

// The work that has been spent on the pages of an arc, against what its table would cost.
struct PagingWork final : Page {
  explicit PagingWork(double price) : work(price) {}
  std::size_t bytes() const override { return sizeof *this; }

  mutable BreakEven work;
};

std::uint64_t table_bytes(const Graph& graph, const ArcStats& stats) {
  return 4 * stats.edges + 8 * stats.sources + graph.vertex_bound() / 5;
}

}  // namespace

// Every page that a row was taken from, held so that the row stays valid.
class Adjacency::Paged {
 public:
  Paged(const Graph& graph, Arc arc, Budget& budget)
      : graph_(graph),
        arc_(arc),
        budget_(budget),
        edges_(graph.view(), edges_of(arc)),
        held_charge_(budget) {
    const ArcStats stats = graph.stats(arc);
    const std::uint64_t price = stats.edges + stats.sources + graph.vertex_bound() / 256;
    const auto fresh = [&] {
      return std::make_shared<const PagingWork>(static_cast<double>(price) - kDiskReadCost);
    };
    // Past this size a table would soon be evicted, so only this query's own work can pay for it.
    const bool is_kept = table_bytes(graph, stats) <= graph.view().cache_bytes() / 4;
    paging_ =
        is_kept ? graph.view().page<PagingWork>(Family::edges, paging_key(arc), fresh) : fresh();
  }

  ~Paged() { paging_->work.spend(unreported_); }

  bool has_earned_table(Vertices ahead) const {
    std::uint64_t cost = unreported_ + ahead.size() * kRowCost;
    const auto is_due = [&](std::uint64_t more) {
      return paging_->work.is_due(static_cast<double>(cost + more));
    };
    if (is_due(0)) return true;
    if (!is_due(ahead.size() * kDiskReadCost)) return false;
    boost::unordered_flat_set<std::size_t> unread;
    for (const VertexId source : ahead) {
      const std::size_t index = pages_of(source).begin;
      if (held_.contains(index) || !unread.insert(index).second) continue;
      cost += cached(index) ? kCachedPageCost : kDiskReadCost;
      if (is_due(0)) return true;
    }
    return false;
  }

  // If the table is evicted, the pages have to earn it again.
  void forget_work() {
    unreported_ = 0;
    paging_->work.start_over();
  }

  void shed_pages() {
    if (held_charge_.bytes() + long_row_bytes_ < budget_.memory_left() / 16) return;
    held_.clear();
    long_rows_.clear();
    held_charge_.clear();
    long_row_bytes_ = 0;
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
    long_row_bytes_ += joined.capacity() * sizeof(VertexId);
    return long_rows_.emplace(source, std::move(joined)).first->second;
  }

 private:
  const PairPage& hold(std::size_t index) {
    if (const auto found = held_.find(index); found != held_.end()) return *found->second;
    auto page = fetch(index);
    held_charge_.add(page->bytes());
    return *held_.emplace(index, std::move(page)).first->second;
  }

  std::shared_ptr<const PairPage> cached(std::size_t index) const {
    const std::string key = edges_of(arc_).page_key(edges_.directory().fences[index]);
    return std::static_pointer_cast<const PairPage>(graph_.view().cached(Family::edges, key));
  }

  std::shared_ptr<const PairPage> fetch(std::size_t index) {
    auto page = cached(index);
    spend(page ? kCachedPageCost : kDiskReadCost);
    if (!page) page = edges_.page(index);
    if (page->bound() > graph_.vertex_bound()) throw_damaged("an edge names a vertex out of range");
    return page;
  }

  void spend(std::uint64_t cost) {
    unreported_ += cost;
    if (unreported_ >= kReportStep) paging_->work.spend(std::exchange(unreported_, 0));
  }

  const Graph& graph_;
  Arc arc_;
  Budget& budget_;
  RelationReader edges_;
  boost::unordered_flat_map<std::size_t, std::shared_ptr<const PairPage>> held_;
  boost::unordered_flat_map<VertexId, Buffer<VertexId>> long_rows_;
  Charge held_charge_;
  std::size_t long_row_bytes_ = 0;
  std::shared_ptr<const PagingWork> paging_;
  std::uint64_t unreported_ = 0;
};

Adjacency::Adjacency(const Graph& graph, Arc arc, Budget& budget)
    : graph_(&graph), arc_(arc), budget_(&budget), table_charge_(budget) {
  auto cached = graph.cached_table(arc);
  if (!cached || !has_room_for_table()) return;
  table_charge_.add(cached->bytes());
  table_ = std::move(cached);
}

Adjacency::~Adjacency() = default;

bool Adjacency::has_room_for_table() const {
  return table_ || table_bytes(*graph_, graph_->stats(arc_)) <= budget_->memory_left() / 3;
}

const std::shared_ptr<const PairTable>& Adjacency::table() {
  if (table_) return table_;
  const std::uint64_t bytes = table_bytes(*graph_, graph_->stats(arc_));
  if (bytes <= graph_->view().cache_bytes() / 2) {
    table_charge_.add(bytes);
    table_ = graph_->table(arc_);
  } else {
    table_ = std::make_shared<const PairTable>(graph_->read_table(arc_, *budget_));
  }
  if (paged_) paged_->forget_work();
  return table_;
}

Adjacency::Paged& Adjacency::paged() {
  if (!paged_) paged_ = std::make_unique<Paged>(*graph_, arc_, *budget_);
  return *paged_;
}

bool Adjacency::table_pays(Vertices ahead) {
  return table_ || (paged().has_earned_table(ahead) && has_room_for_table());
}

void Adjacency::expect(Vertices sources) {
  if (table_pays(sources)) table();
}

void Adjacency::shed_pages() {
  if (paged_) paged_->shed_pages();
}

Vertices Adjacency::paged_row(VertexId source) {
  return table_pays() ? table()->row(source) : paged_->row(source, paged_->pages_of(source));
}

std::optional<Vertices> Adjacency::short_row(VertexId source) {
  constexpr std::size_t kMostPages = 4;
  if (table_pays()) return table()->row(source);
  const RelationReader::PageRange pages = paged_->pages_of(source);
  if (pages.end - pages.begin > kMostPages) return std::nullopt;
  return paged_->row(source, pages);
}

}  // namespace waymark::storage
