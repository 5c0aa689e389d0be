#include "storage/bulk/rewrite.h"

#include <algorithm>
#include <array>
#include <bit>
#include <numeric>
#include <string>
#include <vector>

#include "storage/bulk/radix_sort.h"
#include "storage/graph/edge_writer.h"
#include "storage/graph/relation.h"

namespace waymark::storage {
namespace {

// It is stable, so it fully sorts pairs that are in the order of their second numbers.
void sort_by_first(Buffer<Pair>& pairs, Buffer<Pair>& spare) {
  radix_sort(pairs, spare, [](Pair pair) { return first_of(pair); });
}

void sort_by_second(Buffer<Pair>& pairs, Buffer<Pair>& spare) {
  radix_sort(pairs, spare, [](Pair pair) { return second_of(pair); });
}

// Returns how many pairs it has.
std::uint64_t copy_relation(const View& view, RelationId id, Runs::Writer& run, Budget& budget) {
  std::uint64_t count = 0;
  scan_relation(view, id, [&](Pair, const PairPage& page) {
    budget.check();
    run.put(id.number, page.pairs());
    count += page.size();
  });
  return count;
}

std::string encode_stats(std::uint32_t arc, const ArcStats& stats) {
  std::string bytes;
  for (const std::uint64_t number :
       {std::uint64_t{arc}, stats.edges, stats.sources, stats.squared_degrees})
    put_varint(bytes, number);
  return bytes;
}

std::pair<std::uint32_t, ArcStats> decode_stats(std::string_view bytes) {
  Decoder in(bytes, "a scratch file");
  return {in.varint32(), {in.varint(), in.varint(), in.varint()}};
}

}  // namespace

Rewrite::Rewrite(Loader& loader, Transaction& transaction)
    : loader_(loader),
      workshop_(loader.workshop()),
      budget_(workshop_.budget()),
      transaction_(transaction),
      old_(transaction.base()),
      work_(loader.items_ + old_.edge_count() + old_.vertex_count()),
      space_(workshop_.new_space()),
      name_relations_(space_, budget_) {}

std::uint64_t Rewrite::run() {
  number_names();
  Runs incidence(workshop_, 1);
  {
    Runs arcs(workshop_, 2 * loader_.labels_.bound());
    Runs hashes(workshop_, 2);
    sort_load(arcs, hashes);
    copy_stored(arcs, hashes);
    make_pages(arcs, hashes, incidence);
  }
  FamilyWriter& names = transaction_.replace(Family::names);
  FamilyWriter& edges = transaction_.replace(Family::edges);
  const std::size_t memory = workshop_.share();
  workshop_.run("writing the graph", 2, work_, [&](std::size_t task) {
    task == 0 ? write_names(names) : write_edges(edges, incidence, memory);
  });
  return write_meta();
}

void Rewrite::number_names() {
  Buffer<std::uint32_t> unused(budget_);
  unused.reserve(old_.vertex_bound() - old_.vertex_count());
  scan_relation(old_.view(), kGaps, [&](Pair, const PairPage& page) {
    for (const VertexId id : page.row(0)) unused.push_back(raw(id));
  });
  loader_.vertices_.start_from({old_.view(), kVertexNames}, old_.vertex_bound(), std::move(unused));
  loader_.labels_.start_from({old_.view(), kLabelNames}, old_.label_bound(), {});
  loader_.vertices_.resolve();
  loader_.labels_.resolve();
}

void Rewrite::sort_load(Runs& arcs, Runs& hashes) {
  // Short runs sort within the processor's caches, and few runs merge quickly.
  constexpr std::size_t kBytesPerItem = 40;
  const std::size_t items_per_run =
      std::min(workshop_.share() / kBytesPerItem,
               std::clamp<std::size_t>(loader_.items_ / 16, 1 << 17, 1 << 22));
  std::vector<std::size_t> starts;
  for (std::size_t batch = 0, items = 0; batch < loader_.batches_.size(); ++batch) {
    items += loader_.batches_[batch].items;
    if (batch > 0 && items <= items_per_run) continue;
    items = loader_.batches_[batch].items;
    starts.push_back(batch);
    for (auto* names : {&new_vertices_, &new_labels_})
      names->push_back({{space_, budget_}, {space_, budget_}});
  }
  starts.push_back(loader_.batches_.size());
  workshop_.run("sorting the edges", starts.size() - 1, work_, [&](std::size_t task) {
    sort_batches(starts[task], starts[task + 1], task, arcs, hashes);
  });
  loader_.vertices_.clear();
  loader_.labels_.clear();
  loader_.edge_space_.clear();
}

void Rewrite::sort_batches(std::size_t begin, std::size_t end, std::size_t task, Runs& arcs,
                           Runs& hashes) {
  using Edge = Loader::Edge;
  Buffer<Edge> edges(budget_);
  std::size_t bytes = 0;
  for (std::size_t batch = begin; batch < end; ++batch)
    bytes += loader_.batches_[batch].edges.bytes;
  edges.reserve(bytes / sizeof(Edge));
  Buffer<Pair> spare(budget_);
  {
    NewNames::Writer vertices(new_vertices_[task], budget_);
    NewNames::Writer labels(new_labels_[task], budget_);
    for (std::size_t batch = begin; batch < end; ++batch)
      loader_.read_batch(batch, edges, std::ref(vertices), std::ref(labels));
    Runs::Writer run(hashes);
    for (const auto& [names, id] : {std::pair{&vertices, kVertexNames}, {&labels, kLabelNames}}) {
      Buffer<Pair> pairs = names->finish();
      sort_by_first(pairs, spare);
      run.put(id.hashes.number, pairs);
    }
    run.finish();
  }
  {
    Buffer<Edge> spare_edges(budget_);
    radix_sort(edges, spare_edges, [](const Edge& edge) { return edge.label; });
  }

  Runs::Writer run(arcs);
  Buffer<Pair> pairs(budget_);
  for (auto rest = std::span(edges); !rest.empty(); rest = rest.subspan(pairs.size())) {
    budget_.check();
    const Arc arc{LabelId{rest.front().label}, false};
    pairs.clear();
    pairs.resize(static_cast<std::size_t>(
        std::ranges::upper_bound(rest, raw(arc.label), {}, &Edge::label) - rest.begin()));
    for (std::size_t i = 0; i < pairs.size(); ++i) pairs[i] = pack(rest[i].source, rest[i].target);
    if (!std::ranges::is_sorted(pairs)) {
      sort_by_second(pairs, spare);
      sort_by_first(pairs, spare);
    }
    run.put(arc.code(), pairs);
    for (Pair& pair : pairs) pair = std::rotl(pair, 32);
    sort_by_first(pairs, spare);
    run.put(arc.reversed().code(), pairs);
  }
  run.finish();
}

// What is not read here would be lost, so each relation is held to the size that it should have.
void Rewrite::copy_stored(Runs& arcs, Runs& hashes) const {
  const auto copy = [&](RelationId id, std::uint64_t size, Runs::Writer& run) {
    if (size > 0 && copy_relation(old_.view(), id, run, budget_) != size)
      throw_damaged("a page of pairs is missing");
  };
  const std::uint64_t work = old_.edge_count() + old_.vertex_count();
  workshop_.run("reading the stored graph", arcs.groups() + 1, work, [&](std::size_t task) {
    Runs::Writer run(task == 0 ? hashes : arcs);
    if (task == 0) {
      copy(kVertexNames.hashes, old_.vertex_count(), run);
      copy(kLabelNames.hashes, old_.label_bound(), run);
    } else {
      const std::uint32_t end = std::min(arcs.first_relation(task), 2 * old_.label_bound());
      for (std::uint32_t code = arcs.first_relation(task - 1); code < end; ++code)
        copy(edges_of(Arc::from_code(code)), old_.stats(Arc::from_code(code)).edges, run);
    }
    run.finish();
  });
}

void Rewrite::make_pages(const Runs& arcs, const Runs& hashes, Runs& incidence) {
  for (std::size_t group = 0; group < arcs.groups(); ++group)
    arc_pages_.push_back({{space_, budget_}, {space_, budget_}, {space_, budget_}});
  std::vector<std::size_t> largest_first(arcs.groups());
  std::iota(largest_first.begin(), largest_first.end(), 0);
  std::ranges::sort(largest_first, std::greater{},
                    [&](std::size_t group) { return arcs.size(group); });

  const std::size_t memory = workshop_.share();
  workshop_.run("merging the edges", arcs.groups() + 1, work_, [&](std::size_t task) {
    if (task > 0) return merge_arcs(arcs, largest_first[task - 1], memory, incidence);
    for (std::size_t group = 0; group < hashes.groups(); ++group) {
      hashes.merge(group, memory, [&](std::uint32_t relation, Pairs pairs) {
        name_relations_.put({Family::names, relation}, pairs);
      });
    }
    for (const std::uint32_t id : loader_.vertices_.still_unused())
      name_relations_.put(kGaps, std::array{pack(0, id)});
    name_relations_.finish();
  });
}

void Rewrite::merge_arcs(const Runs& arcs, std::size_t group, std::size_t memory, Runs& incidence) {
  ArcPages& out = arc_pages_[group];
  // The (source, arc) of each row. Those of one arc ascend, so a run goes on for as long as it.
  Buffer<Pair> rows(budget_);
  Buffer<Pair> spare(budget_);
  const std::size_t most_rows = std::min<std::size_t>(memory / 4 / sizeof(Pair), 1 << 20);
  Runs::Writer run(incidence);
  Pair last_written = 0;
  const auto write_rows = [&] {
    if (rows.empty()) return;
    sort_by_first(rows, spare);
    if (rows.front() < last_written) run.finish();
    run.put(0, rows);
    last_written = rows.back();
    rows.clear();
  };

  std::uint32_t code = 0;
  ArcStats stats;
  std::uint32_t source = 0;
  std::uint64_t degree = 0;
  const auto end_row = [&] {
    if (degree == 0) return;
    stats.edges += degree;
    stats.sources += 1;
    stats.squared_degrees += degree * degree;
    rows.push_back(pack(source, code));
    if (rows.size() >= most_rows) write_rows();
    if (degree > kHubDegree) {
      std::string value;
      put_varint(value, degree);
      out.hubs.put(hub_key(Arc::from_code(code), source), value);
    }
    degree = 0;
  };
  const auto end_arc = [&] {
    end_row();
    if (stats.edges > 0) out.stats.put({}, encode_stats(code, std::exchange(stats, {})));
  };
  arcs.merge(group, memory / 4, [&](std::uint32_t relation, Pairs pairs) {
    if (relation != code) end_arc();
    code = relation;
    for (const Pair pair : pairs) {
      if (first_of(pair) != source) end_row();
      source = first_of(pair);
      ++degree;
    }
    out.relations.put(edges_of(Arc::from_code(code)), pairs);
  });
  end_arc();
  write_rows();
  run.finish();
  out.relations.finish();
  out.hubs.finish();
  out.stats.finish();
}

void Rewrite::write_names(FamilyWriter& out) const {
  write_long_names(old_.view(), kLabelNames, new_labels_, out);
  write_long_names(old_.view(), kVertexNames, new_vertices_, out);
  name_relations_.directories.copy_to(out);
  write_name_pages(old_.view(), kLabelNames, new_labels_, out, budget_);
  name_relations_.pages.copy_to(out);
  write_name_pages(old_.view(), kVertexNames, new_vertices_, out, budget_);
}

void Rewrite::write_edges(FamilyWriter& out, const Runs& incidence, std::size_t memory) {
  RelationSpool last(space_, budget_);
  incidence.merge(0, memory, [&](std::uint32_t, Pairs pairs) { last.put(kIncidence, pairs); });
  last.finish();
  for (const ArcPages& group : arc_pages_) group.relations.directories.copy_to(out);
  last.directories.copy_to(out);
  for (const ArcPages& group : arc_pages_) group.hubs.copy_to(out);
  for (const ArcPages& group : arc_pages_) group.relations.pages.copy_to(out);
  last.pages.copy_to(out);
}

std::uint64_t Rewrite::write_meta() {
  Totals totals{.vertex_bound = loader_.vertices_.bound(),
                .vertices = old_.totals().vertices + loader_.vertices_.added(),
                .label_bound = loader_.labels_.bound()};
  StatsPage page;
  std::uint32_t number = 0;
  const auto write_page = [&] {
    transaction_.put(Family::meta, stats_key(number), std::exchange(page, {}).encode());
  };
  for (const ArcPages& group : arc_pages_) {
    for (Spool::Reader reader(group.stats); reader.next();) {
      const auto [code, stats] = decode_stats(reader.value);
      if (code / StatsPage::kCapacity != number) write_page();
      number = code / StatsPage::kCapacity;
      page.arcs[code % StatsPage::kCapacity] = stats;
      if (Arc::from_code(code).inverse) continue;
      totals.labels += 1;
      totals.edges += stats.edges;
    }
  }
  write_page();
  transaction_.put(Family::meta, kTotalsKey, totals.encode());

  if (!loader_.prefixes_.empty()) {
    PrefixPage prefixes;
    prefixes.prefixes = old_.prefixes();
    for (const auto& known : prefixes.prefixes) loader_.prefix_names_.erase(known.first);
    for (const auto& prefix : loader_.prefixes_)
      if (loader_.prefix_names_.contains(prefix.first)) prefixes.prefixes.push_back(prefix);
    transaction_.put(Family::meta, kPrefixesKey, prefixes.encode());
  }
  return totals.edges - old_.edge_count();
}

}  // namespace waymark::storage
