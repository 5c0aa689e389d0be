#include "storage/graph/edge_writer.h"

#include <algorithm>
#include <bit>

#include "storage/graph/layout.h"
#include "storage/graph/relation.h"

namespace waymark::storage {
namespace {

Buffer<Pair> transposed(const Buffer<Pair>& pairs) {
  Buffer<Pair> swapped = pairs;
  for (Pair& pair : swapped) pair = std::rotl(pair, 32);
  sort_pairs(swapped);
  return swapped;
}

struct HubDegree final : Page {
  explicit HubDegree(std::uint64_t edges = 0) : degree(edges) {}
  static HubDegree decode(std::string_view bytes) {
    return HubDegree(Decoder(bytes, "the degree of a hub").varint());
  }
  std::size_t bytes() const override { return sizeof *this; }

  std::uint64_t degree;  // 0 if it is not stored
};

// Adding up so many cached pages is quicker than asking the disk for the sum.
constexpr std::size_t kMostCountedPages = 4;

std::uint64_t stored_degree(const View& view, RelationReader& edges, Arc arc,
                            std::uint32_t source) {
  const RelationReader::PageRange pages = edges.pages_of_row(source);
  if (pages.end - pages.begin > kMostCountedPages) {
    const auto hub = read_page<HubDegree>(view, Family::edges, hub_key(arc, source));
    if (hub->degree > 0) return hub->degree;
  }
  std::uint64_t degree = 0;
  edges.for_row(source, [&](Vertices piece) { degree += piece.size(); });
  return degree;
}

}  // namespace

EdgeWriter::EdgeWriter(Transaction& transaction, Totals& totals, Budget& budget)
    : transaction_(transaction), totals_(totals), budget_(budget), incidence_(budget) {}

void EdgeWriter::change_label(LabelId label, PairChanges& changes) {
  const Arc forward{label, false};
  sort_pairs(changes.added);
  sort_pairs(changes.removed);
  RelationReader edges(transaction_, edges_of(forward));
  Pacer pacer(budget_);
  const auto is_stored = [&](Pair pair) {
    pacer.tick(8);
    return edges.contains(pair);
  };
  std::erase_if(changes.removed, [&](Pair pair) {
    return std::ranges::binary_search(changes.added, pair) || !is_stored(pair);
  });
  std::erase_if(changes.added, is_stored);
  if (changes.empty()) return;

  if (stats(forward).edges == 0) ++totals_.labels;
  change_arc(forward, changes);
  if (stats(forward).edges == 0) --totals_.labels;
  totals_.edges = totals_.edges + changes.added.size() - changes.removed.size();

  PairChanges backward(budget_);
  backward.added = transposed(changes.added);
  backward.removed = transposed(changes.removed);
  change_arc(forward.reversed(), backward);
}

void EdgeWriter::change_arc(Arc arc, const PairChanges& changes) {
  RelationReader edges(transaction_, edges_of(arc));
  Pacer pacer(budget_);
  for (Pairs added = changes.added, removed = changes.removed;
       !added.empty() || !removed.empty();) {
    const std::uint32_t source = first_of(least_of(added, removed));
    const std::uint64_t before = stored_degree(transaction_, edges, arc, source);
    change_degree(arc, source, before,
                  before + take_row(added, source).size() - take_row(removed, source).size());
    pacer.tick(16);
  }
  update_relation(transaction_, edges_of(arc), changes.added, changes.removed);
  transaction_.invalidate(Family::edges, table_key(arc));
  transaction_.invalidate(Family::edges, paging_key(arc));
}

void EdgeWriter::change_degree(Arc arc, std::uint32_t source, std::uint64_t before,
                               std::uint64_t after) {
  ArcStats& figures = stats(arc);
  figures.edges += after - before;
  figures.squared_degrees += after * after - before * before;
  if (before == 0) {
    ++figures.sources;
    incidence_.added.push_back(pack(source, arc.code()));
  } else if (after == 0) {
    --figures.sources;
    incidence_.removed.push_back(pack(source, arc.code()));
  }
  if (after > kHubDegree) {
    std::string value;
    put_varint(value, after);
    transaction_.put(Family::edges, hub_key(arc, source), std::move(value));
    transaction_.keep(Family::edges, hub_key(arc, source), std::make_shared<HubDegree>(after));
  } else if (before > kHubDegree) {
    transaction_.erase(Family::edges, hub_key(arc, source));
  }
}

ArcStats& EdgeWriter::stats(Arc arc) {
  const std::uint32_t number = arc.code() / StatsPage::kCapacity;
  std::shared_ptr<StatsPage>& page = stats_pages_[number];
  if (!page) {
    page = std::make_shared<StatsPage>(
        *read_page<StatsPage>(transaction_, Family::meta, stats_key(number)));
  }
  return page->arcs[arc.code() % StatsPage::kCapacity];
}

void EdgeWriter::finish() {
  sort_pairs(incidence_.added);
  sort_pairs(incidence_.removed);
  budget_.check();
  update_relation(transaction_, kIncidence, incidence_.added, incidence_.removed);
  for (const auto& [number, page] : stats_pages_) {
    transaction_.put(Family::meta, stats_key(number), page->encode());
    transaction_.keep(Family::meta, stats_key(number), page);
  }
}

}  // namespace waymark::storage
