#include "storage/graph/graph_writer.h"

#include <algorithm>
#include <boost/unordered/unordered_flat_map.hpp>
#include <boost/unordered/unordered_flat_set.hpp>
#include <map>
#include <optional>
#include <set>
#include <string>

#include "storage/graph/dictionary_writer.h"
#include "storage/graph/edge_writer.h"
#include "storage/graph/graph.h"
#include "storage/graph/relation.h"
#include "storage/support/failure.h"
#include "storage/support/utf8.h"

namespace waymark::storage {

void require_name(std::string_view name, const char* what) {
  const auto refuse = [&](const std::string& problem) {
    throw Failure(Fault::invalid_input, std::string("the name of a ") + what + ' ' + problem);
  };
  if (name.empty()) refuse("is empty");
  if (name.size() > kMaxNameBytes)
    refuse("is longer than the limit of " + std::to_string(kMaxNameBytes >> 20) + " MiB");
  if (!is_utf8(name)) refuse("is not valid UTF-8");
}

namespace {

std::uint32_t next_id(std::uint32_t& bound, std::uint32_t most, const char* what) {
  if (bound == most)
    throw Failure(Fault::limit, "a database holds at most " + std::to_string(most) + ' ' + what);
  return bound++;
}

// What was asked of the edges of one label, in order.
struct LabelLog {
  explicit LabelLog(Budget& budget) : changes(budget) {}

  // Settles each edge by its last mention.
  void drop_overruled() {
    if (last_removal.empty()) return;
    std::size_t kept = 0;
    for (std::size_t i = 0; i < changes.added.size(); ++i) {
      const auto removal = last_removal.find(changes.added[i]);
      if (removal == last_removal.end() || removal->second <= i)
        changes.added[kept++] = changes.added[i];
    }
    changes.added.resize(kept);
  }

  PairChanges changes;
  boost::unordered_flat_map<Pair, std::size_t> last_removal;  // how many additions came before it
};

// Hands out the IDs that earlier commits freed, lowest first, so that churn does not spread the
// vertices ever wider. One freed by this commit is not among them, as the delta still names it.
class Gaps {
 public:
  Gaps(const View& view, const Totals& totals)
      : view_(view), left_(totals.vertex_bound - totals.vertices) {}

  std::optional<std::uint32_t> take() {
    if (left_ == 0) return std::nullopt;
    --left_;
    while (row_.empty()) {
      const RelationReader gaps(view_, kGaps);
      if (next_page_ == gaps.directory().fences.size()) throw_damaged("an unused ID is missing");
      page_ = gaps.page(next_page_++);
      row_ = page_->row(0);
    }
    const std::uint32_t id = raw(row_.front());
    row_ = row_.subspan(1);
    return id;
  }

 private:
  const View& view_;
  std::uint32_t left_;
  std::size_t next_page_ = 0;
  std::shared_ptr<const PairPage> page_;
  Vertices row_;
};

void append_edges(std::vector<EdgeIds>& edges, LabelId label, Pairs pairs) {
  for (const Pair pair : pairs)
    edges.push_back({label, VertexId{first_of(pair)}, VertexId{second_of(pair)}});
}

}  // namespace

class GraphWriter::State {
 public:
  State(Transaction& transaction, Budget& budget)
      : transaction_(transaction),
        budget_(budget),
        pacer_(budget),
        before_(transaction),
        totals_(before_.totals()),
        vertices_(transaction, kVertexNames, totals_.vertices == 0, budget),
        labels_(transaction, kLabelNames, totals_.label_bound == 0, budget),
        gaps_(transaction, totals_),
        gap_changes_(budget) {}

  bool has_vertex(std::string_view name) { return vertices_.find(name).has_value(); }

  std::uint32_t add_vertex(std::string_view name) {
    pacer_.tick(16);
    if (const auto known = vertices_.find(name)) return *known;
    require_name(name, "vertex");
    const std::optional<std::uint32_t> gap = gaps_.take();
    if (gap) gap_changes_.removed.push_back(pack(0, *gap));
    const std::uint32_t id =
        gap ? *gap : next_id(totals_.vertex_bound, Totals::kMostVertices, "vertices");
    vertices_.add(name, id);
    ++totals_.vertices;
    return id;
  }

  void add_edge(std::string_view source, std::string_view label, std::string_view target) {
    const std::uint32_t from = add_vertex(source);
    log_of(add_label(label)).changes.added.push_back(pack(from, add_vertex(target)));
  }

  void remove_edge(std::string_view source, std::string_view label, std::string_view target) {
    pacer_.tick(48);
    const auto from = vertices_.find(source);
    const auto along = labels_.find(label);
    const auto to = vertices_.find(target);
    if (!from || !along || !to) return;
    LabelLog& log = log_of(*along);
    log.changes.removed.push_back(pack(*from, *to));
    log.last_removal[pack(*from, *to)] = log.changes.added.size();
  }

  // The ID is dead from here on: the same name, added again, gets another.
  void remove_vertex(std::string_view name) {
    const auto id = vertices_.find(name);
    if (!id) return;
    vertices_.remove(name);
    --totals_.vertices;
    dead_.insert(*id);
    gap_changes_.added.push_back(pack(0, *id));
    for (const Arc arc : before_.arcs_of(VertexId{*id})) {
      Buffer<Pair>& removed = log_of(raw(arc.label)).changes.removed;
      RelationReader(transaction_, edges_of(arc)).for_row(*id, [&](Vertices others) {
        for (const VertexId other : others)
          removed.push_back(arc.inverse ? pack(raw(other), *id) : pack(*id, raw(other)));
        pacer_.tick(64 + others.size());
      });
    }
  }

  void add_prefix(std::string_view prefix, std::string_view iri) {
    if (!prefixes_) {
      prefixes_.emplace().prefixes = before_.prefixes();
      for (const auto& known : prefixes_->prefixes) prefix_names_.insert(known.first);
    }
    if (prefix_names_.emplace(prefix).second) prefixes_->prefixes.emplace_back(prefix, iri);
  }

  GraphDelta finish() {
    vertices_.finish();
    labels_.finish();
    write_gaps();
    GraphDelta delta = write_edges();
    if (prefixes_) transaction_.put(Family::meta, kPrefixesKey, prefixes_->encode());
    if (totals_ != before_.totals() || !delta.added.empty() || !delta.removed.empty())
      write_totals();
    return delta;
  }

 private:
  std::uint32_t add_label(std::string_view name) {
    if (const auto known = labels_.find(name)) return *known;
    require_name(name, "label");
    const std::uint32_t id = next_id(totals_.label_bound, Totals::kMostLabels, "labels");
    labels_.add(name, id);
    if (name.size() <= kLongestCachedLabel)
      transaction_.invalidate(Family::names, kLabelLookupTag + std::string(name));
    return id;
  }

  LabelLog& log_of(std::uint32_t label) { return logs_.try_emplace(label, budget_).first->second; }

  void write_gaps() {
    std::erase_if(gap_changes_.removed, [&](Pair gap) { return dead_.contains(second_of(gap)); });
    sort_pairs(gap_changes_.added);
    update_relation(transaction_, kGaps, gap_changes_.added, gap_changes_.removed);
  }

  GraphDelta write_edges() {
    GraphDelta delta;
    std::size_t additions = 0;
    for (const auto& [label, log] : logs_) additions += log.changes.added.size();
    delta.added.reserve(additions);

    EdgeWriter edges(transaction_, totals_, budget_);
    for (; !logs_.empty(); logs_.erase(logs_.begin())) {
      auto& [label, log] = *logs_.begin();
      log.drop_overruled();
      if (!dead_.empty()) {
        std::erase_if(log.changes.added, [&](Pair edge) {
          return dead_.contains(first_of(edge)) || dead_.contains(second_of(edge));
        });
      }
      edges.change_label(LabelId{label}, log.changes);
      append_edges(delta.added, LabelId{label}, log.changes.added);
      append_edges(delta.removed, LabelId{label}, log.changes.removed);
    }
    edges.finish();
    return delta;
  }

  void write_totals() {
    auto header = std::make_shared<GraphHeader>();
    header->totals = totals_;
    header->first_stats = read_page<StatsPage>(transaction_, Family::meta, stats_key(0));
    transaction_.put(Family::meta, kTotalsKey, totals_.encode());
    transaction_.keep(Family::meta, kTotalsKey, std::move(header));
  }

  Transaction& transaction_;
  Budget& budget_;
  Pacer pacer_;
  Graph before_;
  Totals totals_;
  DictionaryWriter vertices_;
  DictionaryWriter labels_;
  Gaps gaps_;
  PairChanges gap_changes_;
  boost::unordered_flat_set<std::uint32_t> dead_;
  std::map<std::uint32_t, LabelLog> logs_;
  std::optional<PrefixPage> prefixes_;
  std::set<std::string> prefix_names_;
};

GraphWriter::GraphWriter(Transaction& transaction, Budget& budget)
    : state_(std::make_unique<State>(transaction, budget)) {}

GraphWriter::~GraphWriter() = default;

VertexId GraphWriter::add_vertex(std::string_view name) {
  return VertexId{state_->add_vertex(name)};
}

void GraphWriter::add_edge(std::string_view source, std::string_view label,
                           std::string_view target) {
  state_->add_edge(source, label, target);
}

void GraphWriter::remove_edge(std::string_view source, std::string_view label,
                              std::string_view target) {
  state_->remove_edge(source, label, target);
}

void GraphWriter::remove_vertex(std::string_view name) { state_->remove_vertex(name); }

bool GraphWriter::has_vertex(std::string_view name) { return state_->has_vertex(name); }

void GraphWriter::add_prefix(std::string_view prefix, std::string_view iri) {
  state_->add_prefix(prefix, iri);
}

GraphDelta GraphWriter::finish() { return state_->finish(); }

}  // namespace waymark::storage
