#include "storage/graph/graph.h"

#include <algorithm>
#include <array>

#include "storage/graph/dictionary.h"
#include "storage/graph/layout.h"
#include "storage/graph/pages.h"
#include "storage/graph/relation.h"
#include "storage/support/parallel.h"

namespace waymark::storage {
namespace {

// Fewer are read in the time that a thread takes to wake and to hand its rows over.
constexpr std::uint64_t kEdgesForThread = 8000;

struct LabelLookup final : Page {
  explicit LabelLookup(std::optional<std::uint32_t> found) : id(found) {}
  std::size_t bytes() const override { return sizeof *this; }

  std::optional<std::uint32_t> id;
};

struct TablePage final : Page {
  explicit TablePage(PairTable pairs) : table(std::move(pairs)) {}
  std::size_t bytes() const override { return table.bytes(); }

  PairTable table;
};

std::shared_ptr<const PairTable> table_of(std::shared_ptr<const Page> page) {
  const PairTable* table = page ? &static_cast<const TablePage&>(*page).table : nullptr;
  return {std::move(page), table};
}

std::shared_ptr<const GraphHeader> load_header(const View& view) {
  auto header = std::make_shared<GraphHeader>();
  if (const auto bytes = view.get(Family::meta, kTotalsKey))
    header->totals = Totals::decode(*bytes);
  header->first_stats = read_page<StatsPage>(view, Family::meta, stats_key(0));
  return header;
}

}  // namespace

Graph::Graph(const View& view, unsigned threads)
    : view_(&view),
      threads_(threads),
      header_(view.page<GraphHeader>(Family::meta, kTotalsKey, [&] { return load_header(view); })) {
}

const Totals& Graph::totals() const { return header_->totals; }
std::uint64_t Graph::vertex_count() const { return totals().vertices; }
std::uint64_t Graph::edge_count() const { return totals().edges; }
std::uint64_t Graph::label_count() const { return totals().labels; }
std::uint32_t Graph::vertex_bound() const { return totals().vertex_bound; }
std::uint32_t Graph::label_bound() const { return totals().label_bound; }

bool Graph::has_vertex(VertexId vertex) const {
  return raw(vertex) < vertex_bound() &&
         (vertex_count() == vertex_bound() ||
          !RelationReader(*view_, kGaps).contains(pack(0, raw(vertex))));
}

Buffer<bits::Word> Graph::vertex_bits(Budget& budget) const {
  Buffer<bits::Word> words(bits::words_for(vertex_bound()), ~bits::Word{0}, budget);
  if (vertex_bound() % 64 != 0) words.back() >>= 64 - vertex_bound() % 64;
  if (vertex_count() == vertex_bound()) return words;
  RelationReader(*view_, kGaps).for_row(0, [&](Vertices gaps) {
    if (!gaps.empty() && raw(gaps.back()) >= vertex_bound()) throw_damaged("an ID is out of range");
    for (const VertexId gap : gaps) bits::reset(words.data(), raw(gap));
  });
  return words;
}

std::optional<VertexId> Graph::find_vertex(std::string_view name) const {
  const std::optional<std::uint32_t> id = Dictionary(*view_, kVertexNames).find(name);
  return id ? std::optional(VertexId{*id}) : std::nullopt;
}

std::optional<LabelId> Graph::find_label(std::string_view name) const {
  const auto look_up = [&] { return Dictionary(*view_, kLabelNames).find(name); };
  std::optional<std::uint32_t> id;
  if (name.size() > kLongestCachedLabel) {
    id = look_up();
  } else {
    std::array<char, kLongestCachedLabel + 1> key;
    key[0] = kLabelLookupTag;
    std::ranges::copy(name, key.begin() + 1);
    const auto load = [&] { return std::make_shared<const LabelLookup>(look_up()); };
    id = view_->page<LabelLookup>(Family::names, {key.data(), name.size() + 1}, load)->id;
  }
  return id ? std::optional(LabelId{*id}) : std::nullopt;
}

void Graph::vertex_name(VertexId vertex, std::string& name) const {
  Dictionary(*view_, kVertexNames).name(raw(vertex), name);
}

std::string Graph::label_name(LabelId label) const {
  std::string name;
  Dictionary(*view_, kLabelNames).name(raw(label), name);
  return name;
}

void Graph::for_each_vertex(const std::function<bool(VertexId, std::string_view)>& visit) const {
  std::uint64_t seen = 0;
  bool going = true;
  Dictionary(*view_, kVertexNames).for_each([&](std::uint32_t id, std::string_view name) {
    ++seen;
    return going = visit(VertexId{id}, name);
  });
  if (going && seen != vertex_count()) throw_damaged("a page of names is missing");
}

// Label families ask for this in every query, so it goes through the cache.
void Graph::for_each_label(const std::function<bool(LabelId, std::string_view)>& visit) const {
  const Dictionary labels(*view_, kLabelNames);
  std::string name;
  for (std::uint32_t id = 0; id < label_bound(); ++id) {
    labels.name(id, name);
    if (!visit(LabelId{id}, name)) return;
  }
}

Prefixes Graph::prefixes() const {
  return read_page<PrefixPage>(*view_, Family::meta, kPrefixesKey)->prefixes;
}

ArcStats Graph::stats(Arc arc) const {
  if (raw(arc.label) >= label_bound()) return {};
  const std::uint32_t page = arc.code() / StatsPage::kCapacity;
  const std::uint32_t slot = arc.code() % StatsPage::kCapacity;
  if (page == 0) return header_->first_stats->arcs[slot];
  return read_page<StatsPage>(*view_, Family::meta, stats_key(page))->arcs[slot];
}

std::vector<Arc> Graph::arcs_of(VertexId vertex) const {
  std::vector<Arc> arcs;
  RelationReader(*view_, kIncidence).for_row(raw(vertex), [&](Vertices codes) {
    for (const VertexId code : codes) arcs.push_back(Arc::from_code(raw(code)));
  });
  return arcs;
}

std::shared_ptr<const PairTable> Graph::cached_table(Arc arc) const {
  return table_of(view_->cached(Family::edges, table_key(arc)));
}

std::shared_ptr<const PairTable> Graph::table(Arc arc) const {
  return table_of(view_->page<TablePage>(Family::edges, table_key(arc), [&] {
    return std::make_shared<const TablePage>(read_table(arc, {}));
  }));
}

PairTable Graph::read_table(Arc arc, Charged<VertexId, false> allocator) const {
  const ArcStats figures = stats(arc);
  if (figures.edges == 0) return PairTable::Builder(allocator).finish();
  // The other threads' rows are held twice for a moment, for which a budget may have no room.
  const std::size_t count =
      allocator.budget() != nullptr
          ? 1
          : std::clamp<std::uint64_t>(figures.edges / kEdgesForThread, 1, threads_);
  std::vector<PairTable::Builder> parts(count, PairTable::Builder(allocator));
  parallel_for(threads_, count, [&](std::size_t part, unsigned) {
    PairTable::Builder rows(allocator);
    part == 0 ? rows.reserve(figures.sources, figures.edges)
              : rows.reserve(figures.sources / count * 3 / 2, figures.edges / count * 9 / 8);
    const auto add = [&](Pair, const PairPage& page) {
      if (allocator.budget() != nullptr) allocator.budget()->check();
      if (page.bound() > vertex_bound()) throw_damaged("an edge names a vertex out of range");
      rows.add_rows(page.firsts(), page.starts(), page.seconds());
    };
    scan_relation(*view_, edges_of(arc), add, part, count);
    parts[part] = std::move(rows);
  });
  for (std::size_t part = 1; part < count; ++part) parts[0].add_rows(parts[part]);
  PairTable table = std::move(parts[0]).finish();
  if (table.size() != figures.edges) throw_damaged("a page of edges is missing");
  return table;
}

}  // namespace waymark::storage
