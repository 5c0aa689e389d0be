#include "query/operators/sets/waves.h"

#include <algorithm>
#include <atomic>
#include <string>
#include <utility>

#include "query/operators/sets/calls.h"

namespace waymark::query {
namespace {

// About the least that a pair costs item by item.
constexpr std::uint64_t kTicksForPair = 16;
// Work is timed for so long on one thread, and then handed out in pieces of about this size.
constexpr std::uint64_t kTicksInPiece = 1 << 14;
constexpr std::uint64_t kTicksForThreads = 1 << 17;
// New inclusions take far more memory than the bits that they come from, until they are condensed.
constexpr std::size_t kMostBytesInWave = std::size_t{16} << 20;
constexpr std::size_t kFewInclusions = 4;  // which are not searched for implied ones

// Each spare unknown is the base of two calls or more.
std::size_t with_spares(const Equations& equations) {
  return equations.size() + equations.calls.size() / 2;
}

class Solver {
 public:
  Solver(const Equations& equations, const Layout& layout, double most_work, Context& context)
      : context_(context),
        budget_(context.budget),
        most_work_(static_cast<double>(budget_.work()) + most_work),
        state_{equations, layout, budget_, Vector<Value>(with_spares(equations), budget_),
               InclusionGraph(equations, with_spares(equations),
                              {[this](Unknown unknown) { return values_[unknown].all.size(); },
                               [this](Unknown leader, Unknown other, bool cycle) {
                                 merge(leader, other, cycle);
                               }},
                              budget_)},
        calls_(state_) {
    hire(1);
  }

  std::optional<Solution> solve(Unknowns wanted) && {
    for (const Unknown unknown : wanted) values_[unknown].wanted = 1;
    for (const Equations::Call& call : state_.equations.calls) values_[call.callee].wanted = 1;
    const Layout& layout = state_.layout;
    for (std::uint32_t stratum = 0; stratum < layout.strata.size(); ++stratum) {
      for (const Unknown unknown : layout.strata[stratum]) {
        values_[unknown].stratum = stratum;
        values_[unknown].range = layout.ranges[unknown];
      }
    }
    for (; state_.stratum < layout.strata.size(); ++state_.stratum)
      if (!solve_stratum()) return std::nullopt;

    Solution solution{Buffer<WordSet>(state_.equations.size(), budget_), {}, state_.counts};
    WaveCounts& counts = solution.counts;
    for (const Hand& hand : hands_) counts.implied += hand.implied;
    for (Unknown unknown = 0; unknown < solution.sets.size(); ++unknown) {
      const Unknown leader = graph_.leader(unknown);
      const WordSet& set = solution.sets[unknown] = values_[leader].all;
      if (leader == unknown && !set.empty()) ++(set.is_bitset() ? counts.bitsets : counts.lists);
    }
    solution.arenas = std::move(arenas_);
    return solution;
  }

 private:
  // False if it gave up.
  bool solve_stratum() {
    const Unknowns stratum = state_.layout.strata[state_.stratum];
    graph_.begin(stratum);
    for (const Unknown unknown : stratum) seed_with_member(unknown);
    calls_.begin(hands_[0]);
    do {
      ++state_.counts.waves;
      expand_calls();
      if (!propagate()) return false;
      if (calls_.pending() == 0) calls_.find_pending(hands_[0]);
    } while (calls_.pending() > 0 || graph_.has_additions());
    return true;
  }

  void seed_with_member(Unknown unknown) {
    if (state_.equations.member[unknown] == Equations::kNoExit) return;
    const std::uint32_t column = state_.layout.columns[state_.equations.member[unknown]];
    const IndexedWord word{column / 64, bits::Word{1} << column % 64};
    Arena& arena = hands_[0].passing;
    values_[unknown].seeds.push(WordSet::of({&word, 1}, values_[unknown].range, arena), arena);
  }

  void merge(Unknown leader, Unknown other, bool on_cycle) {
    ++(on_cycle ? state_.counts.on_cycles : state_.counts.shared);
    Value& value = values_[leader];
    const Value& merged = values_[other];
    value.wanted += merged.wanted;
    pairs_ += std::uint64_t{merged.wanted} *
              (std::max(value.all.size(), merged.all.size()) - merged.all.size());
    if (!on_cycle) return;
    Arena& arena = hands_[0].passing;
    if (!merged.all.empty()) value.seeds.push(merged.all, arena);
    merged.seeds.for_each_chunk([&](std::span<const WordSet> seeds) {
      for (const WordSet& seed : seeds) value.seeds.push(seed, arena);
    });
  }

  // Those that do not fit in this wave stay pending.
  void expand_calls() {
    const std::size_t room = std::min<std::uint64_t>(kMostBytesInWave, budget_.memory_left() / 16);
    std::atomic<std::size_t> bytes = 0;
    share(calls_.pending(), [&](std::size_t at, Hand& hand) {
      if (bytes.load(std::memory_order_relaxed) <= room)
        bytes.fetch_add(calls_.expand(at, hand), std::memory_order_relaxed);
    });
    calls_.commit(hands_[0]);
  }

  // False if it gave up.
  bool propagate() {
    const Lists<Unknown>& levels = graph_.condense();
    for (std::uint32_t number = 0; number < levels.size(); ++number) {
      const Unknowns level = levels[number];
      share(level.size(), [&](std::size_t at, Hand& hand) { update(level[at], hand); });
      if (has_given_up_) return false;
    }
    for (const Unknown unknown : levels.items) values_[unknown].gain = {};
    for (Hand& hand : hands_) hand.passing.reset();
    graph_.end_wave();
    return !is_overdrawn(hands_[0]);
  }

  void update(Unknown unknown, Hand& hand) {
    const Unknowns fresh = graph_.fresh(unknown);
    const bool prunes = !fresh.empty() && graph_.included(unknown).size() > kFewInclusions;
    if (prunes) {
      hand.cover.clear();
      for (const Unknown other : graph_.included(unknown)) hand.cover.add(other);
      hand.search_cover(fresh, state_);
    }
    bool gets_any = false;
    const auto add = [&](const WordSet& set) {
      gets_any |= !set.empty();
      hand.accumulator.add(set);
      hand.pacer.tick(set.ticks());
    };
    for (const Unknown other : graph_.settled(unknown))
      if (!prunes || !hand.cover.covers(other)) add(values_[other].gain);
    for (const Unknown other : fresh)
      if (!prunes || !hand.cover.covers(other)) add(values_[other].all);
    Value& value = values_[unknown];
    std::exchange(value.seeds, {}).for_each_chunk([&](std::span<const WordSet> seeds) {
      std::ranges::for_each(seeds, add);
    });
    hand.implied += graph_.settle(unknown, prunes ? &hand.cover : nullptr, hand.lasting);
    const Unknowns kept = graph_.included(unknown);
    const auto largest = std::ranges::max_element(
        kept, {}, [&](Unknown other) { return values_[other].all.size(); });
    value.largest = largest != kept.end() ? *largest : kNoUnknown;
    if (!gets_any) return;

    const std::uint32_t before = value.all.size();
    const auto gain = hand.accumulator.pour_into(value.all, value.range, hand.lasting);
    hand.pacer.tick(4 + gain.size());
    hand.pairs += std::uint64_t{value.wanted} * (value.all.size() - before);
    // A large gain is no quicker to read than the whole set, which needs no copy.
    value.gain = 2 * gain.size_bytes() >= value.all.bytes()
                     ? value.all
                     : WordSet::of(gain, value.range, hand.passing);
  }

  bool is_overdrawn(Hand& hand) {
    const std::uint64_t pairs = pairs_ += std::exchange(hand.pairs, 0);
    if (static_cast<double>(budget_.work()) >
        most_work_ + static_cast<double>(kTicksForPair * pairs))
      has_given_up_ = true;
    return has_given_up_;
  }

  // Calls work(at, hand) for each `at` below `count`, unless it gives up. It starts alone, and
  // takes threads if at that pace much work is left.
  template <class Work>
  void share(std::size_t count, const Work& work) {
    std::size_t done = 0;
    while (done < count && !has_given_up_) {
      const std::size_t first = done;
      const std::uint64_t started = budget_.work();
      while (done < count && budget_.work() - started < kTicksInPiece) work(done++, hands_[0]);
      if (done == count || is_overdrawn(hands_[0])) return;
      const std::size_t piece = done - first;
      const std::size_t pieces = (count - done + piece - 1) / piece;
      if (context_.threads == 1 || pieces < 2 ||
          pieces * (budget_.work() - started) < kTicksForThreads)
        continue;
      const auto threads = static_cast<unsigned>(std::min<std::size_t>(context_.threads, pieces));
      hire(threads);
      ++state_.counts.shared_steps;
      return parallel_for(threads, pieces, [&](std::size_t number, unsigned thread) {
        if (is_overdrawn(hands_[thread])) return;
        const std::size_t from = done + number * piece;
        for (std::size_t at = from; at < std::min(count, from + piece); ++at)
          work(at, hands_[thread]);
      });
    }
  }

  void hire(unsigned hands) {
    while (hands_.size() < hands) hands_.emplace_back(state_, arenas_.emplace_back(budget_));
  }

  Context& context_;
  Budget& budget_;
  double most_work_;  // as the budget counts it
  std::atomic<std::uint64_t> pairs_ = 0;
  std::atomic<bool> has_given_up_ = false;

  std::deque<Arena> arenas_;
  WaveState state_;
  Vector<Value>& values_ = state_.values;
  InclusionGraph& graph_ = state_.graph;
  Calls calls_;
  std::deque<Hand> hands_;
};

}  // namespace

PlanNode WaveCounts::explain() const {
  const auto line = [](const char* what, std::uint64_t count) {
    return PlanNode{what + (": " + std::to_string(count))};
  };
  return {"whole sets took over",
          {},
          {line("waves", waves), line("merged on cycles", on_cycles), line("shared", shared),
           line("implied inclusions", implied), line("bases", bases), line("spare calls", spares),
           line("lists", lists), line("bitsets", bitsets),
           line("steps on several threads", shared_steps)}};
}

std::optional<Solution> solve_by_waves(const Equations& equations, const Layout& layout,
                                       Unknowns wanted, double most_work, Context& context) {
  return Solver(equations, layout, most_work, context).solve(wanted);
}

}  // namespace waymark::query
