#include "index/reader.h"

#include <algorithm>
#include <boost/container/small_vector.hpp>
#include <cmath>
#include <mutex>
#include <set>
#include <utility>

#include "index/cores/core.h"
#include "index/manifest.h"
#include "index/pair_stream.h"
#include "storage/index/postings.h"

namespace waymark::index {
namespace {

using storage::BlockSet;

// The names of postings whose intersection is a query.
using Names = boost::container::small_vector<std::string, 4>;

// The query as it is written, conjunct by conjunct.
bool find_postings(const Scope& scope, const Cpq& query, const Budget& budget, Names& names) {
  const Conjuncts conjuncts = conjuncts_of(query);
  if (conjuncts.parts.empty()) return false;
  if (scope.full && conjuncts.parts.size() > 1) {
    if (const auto key = covered_key(scope, query, query.root(), budget)) {
      names = {storage::core_posting(*key)};
      return true;
    }
  }
  names.clear();
  // The loops are few and have neighbouring IDs, so all that follows them is quick.
  if (conjuncts.identity) names.emplace_back(storage::kLoopPosting);
  for (const Cpq::NodeId part : conjuncts.parts) {
    const std::optional<std::string> key = covered_key(scope, query, part, budget);
    if (!key) return false;
    names.push_back(storage::core_posting(*key));
  }
  return true;
}

// A query that is not covered as written may have a core that is.
bool find_core_postings(const Scope& scope, const Cpq& query, const Budget& budget, Names& names) {
  if (query.nodes().size() > kMaxCoreSize || as_sequence(query, query.root())) return false;
  return find_postings(scope, core_of(query, budget), budget, names);
}

}  // namespace

struct Selection::State {
  const storage::View* view;
  std::shared_ptr<const Manifest> manifest;
  Budget* budget;
  bool is_cold;

  std::optional<storage::StoredPosting> posting;  // the blocks, until they are combined
  BlockSet combined{};
  std::uint64_t least_pairs = posting->pairs();
  std::uint64_t most_pairs = posting->pairs();
  std::optional<Size> size = Size{posting->size(), static_cast<double>(posting->pairs())};
  std::unique_ptr<PairStream> stream{};

  const BlockSet& blocks() { return posting ? posting->blocks() : combined; }

  // Blocks of one stratum hold about as many pairs each.
  Size measure() const {
    Size sum{0, 0};
    std::uint32_t begin = 0;
    for (const Stratum& stratum : manifest->summary.strata) {
      const std::size_t blocks = combined.count(std::exchange(begin, stratum.end), stratum.end);
      sum.blocks += blocks;
      sum.pairs += static_cast<double>(blocks) * static_cast<double>(stratum.pairs) /
                   static_cast<double>(std::max<std::uint64_t>(stratum.blocks, 1));
    }
    return {sum.blocks, std::clamp(sum.pairs, static_cast<double>(least_pairs),
                                   static_cast<double>(most_pairs))};
  }

  void become(BlockSet result) {
    combined = std::move(result);
    posting.reset();
    size.reset();
  }

  void intersect(const BlockSet& other, std::uint64_t other_most_pairs) {
    become(BlockSet::intersection(blocks(), other, *budget));
    least_pairs = 0;
    most_pairs = std::min(most_pairs, other_most_pairs);
  }
};

Selection::Selection(std::unique_ptr<State> state) : state_(std::move(state)) {}
Selection::Selection(Selection&&) noexcept = default;
Selection& Selection::operator=(Selection&&) noexcept = default;
Selection::~Selection() = default;

void Selection::intersect(const Selection& other) {
  state_->is_cold |= other.state_->is_cold;
  state_->intersect(other.state_->blocks(), other.state_->most_pairs);
}

void Selection::unite(const Selection& other) {
  State& state = *state_;
  state.is_cold |= other.state_->is_cold;
  state.become(BlockSet::union_of(state.blocks(), other.state_->blocks(), *state.budget));
  state.least_pairs = std::max(state.least_pairs, other.state_->least_pairs);
  state.most_pairs += other.state_->most_pairs;
}

void Selection::subtract(const Selection& other) {
  State& state = *state_;
  state.is_cold |= other.state_->is_cold;
  state.become(BlockSet::difference(state.blocks(), other.state_->blocks(), *state.budget));
  state.least_pairs -= std::min(state.least_pairs, other.state_->most_pairs);
}

Selection::Size Selection::size() const {
  if (!state_->size) state_->size = state_->measure();
  return *state_->size;
}

bool Selection::is_cold() const { return state_->is_cold; }

bool Selection::has_read_blocks() const { return !state_->posting; }

std::size_t Selection::least_chunks() const {
  return static_cast<std::size_t>(std::ceil(size().pairs / storage::kChunkPairs));
}

std::size_t Selection::chunks() const {
  State& state = *state_;
  if (state.blocks().empty()) return 0;
  const std::uint32_t bound = state.manifest->summary.block_bound();
  const storage::BlockReader reader(*state.view, bound);
  const std::vector<storage::BlockEntry>& fences = reader.directory().fences;
  std::size_t chunks = 0;
  for (std::size_t at = 0; at < fences.size(); ++at) {
    const std::size_t last = at + 1 < fences.size() ? raw(fences[at + 1].block) : bound;
    chunks += state.blocks().next(raw(fences[at].block), last + 1) <= last ? 1 : 0;
  }
  return chunks;
}

PairRun Selection::next(unsigned threads) {
  State& state = *state_;
  if (!state.stream) {
    if (state.blocks().empty()) return {};
    state.stream =
        std::make_unique<PairStream>(*state.view, state.manifest->summary.block_bound(),
                                     state.blocks(), state.is_cold, threads, *state.budget);
  }
  return state.stream->next();
}

class Reader::ColdPostings {
 public:
  bool has(const std::string& name, const storage::StoredPosting& posting) {
    const std::lock_guard lock(mutex_);
    if (!posting.was_cached()) names_.insert(name);
    return names_.contains(name);
  }

 private:
  std::mutex mutex_;
  std::set<std::string> names_;
};

Reader::Reader(const storage::View& view, std::shared_ptr<const Manifest> manifest)
    : view_(&view), manifest_(std::move(manifest)), cold_(std::make_shared<ColdPostings>()) {}

std::optional<Reader> Reader::open(const storage::View& view) {
  std::shared_ptr<const Manifest> manifest = read_manifest(view);
  if (!manifest->usable || manifest->stale.all) return std::nullopt;
  return Reader(view, std::move(manifest));
}

unsigned Reader::k() const { return manifest_->definition->scope.k(); }

std::optional<Selection> Reader::select(const Cpq& query, Budget& budget) const {
  const Scope& scope = manifest_->definition->scope;
  const auto is_stale = [&](const Cpq::Node& node) {
    return node.kind == Cpq::Kind::arc && manifest_->stale.contains(node.arc.label);
  };
  if (std::ranges::any_of(query.nodes(), is_stale)) return std::nullopt;
  Names names;
  if (!find_postings(scope, query, budget, names) &&
      !find_core_postings(scope, query, budget, names))
    return std::nullopt;

  const std::uint32_t bound = manifest_->summary.block_bound();
  storage::StoredPosting first(*view_, names.front(), bound);
  const bool is_cold = cold_->has(names.front(), first);
  auto state = std::make_unique<Selection::State>(
      Selection::State{view_, manifest_, &budget, is_cold, std::move(first)});
  for (std::size_t at = 1; at < names.size() && !state->blocks().empty(); ++at) {
    storage::StoredPosting next(*view_, names[at], bound);
    state->is_cold |= cold_->has(names[at], next);
    state->intersect(next.blocks(), next.pairs());
  }
  return Selection(std::move(state));
}

}  // namespace waymark::index
