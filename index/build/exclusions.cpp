#include "index/build/exclusions.h"

#include <algorithm>
#include <atomic>
#include <boost/container_hash/hash.hpp>
#include <optional>
#include <queue>

#include "index/partition/interner.h"
#include "storage/support/shares.h"

namespace waymark::index {
namespace {

// These bound the keys of an index, and the list of exclusions that is read on opening it.
constexpr std::size_t kMaxSequences = 1 << 17;
constexpr std::size_t kMaxExcluded = 1 << 13;

// In a dense graph many paths give one pair. So many of them take as long as storing a pair does.
constexpr double kPathsPerPair = 32;

char32_t reversed(char32_t code) { return Arc::from_code(code).reversed().code(); }

// By arc, the arcs that can follow it, each with the number of paths that the two make.
using Steps = FlatMap<char32_t, std::vector<std::pair<char32_t, double>>>;

// By two arcs that leave one vertex, of which the first is not the greater: the paths that come in
// against one and go out along the other.
using Forks = FlatMap<std::uint64_t, double>;

// False if there are too many.
bool count_forks(const Layer& arcs, const SequenceFilter& filter, std::uint32_t low,
                 std::uint32_t high, Forks& forks, const Budget& budget) {
  std::vector<Layer::Group> joined;
  Pacer pacer(budget);
  for (std::uint32_t middle = low; middle < high; ++middle) {
    joined.clear();
    for (const Layer::Group& group : arcs.row(VertexId{middle})) {
      if (filter.reach_of(Arc::from_code(group.tag).label) > 1) joined.push_back(group);
    }
    if (joined.size() * joined.size() > kMaxSequences) return false;
    for (auto one = joined.begin(); one != joined.end(); ++one) {
      for (auto other = one; other != joined.end(); ++other)
        forks[pack(one->tag, other->tag)] += static_cast<double>(one->size) * other->size;
    }
    if (forks.size() > kMaxSequences) return false;
    pacer.tick(1 + joined.size() * joined.size());
  }
  return true;
}

// Nothing if there are too many sequences of two arcs.
std::optional<Steps> count_steps(const Layer& arcs, const SequenceFilter& filter,
                                 const Workplace& workplace) {
  const std::size_t tasks = arcs.groups.size() / (1 << 16) + 1;
  std::vector<Forks> found(workplace.workers(), Forks(Allocator{*workplace.budget}));
  std::atomic<bool> fits = true;
  parallel_for(workplace.workers(), tasks, [&](std::size_t task, unsigned worker) {
    const auto [low, high] = share_of(arcs.vertices(), task, tasks);
    if (fits && !count_forks(arcs, filter, low, high, found[worker], *workplace.budget))
      fits = false;
  });
  if (!fits) return std::nullopt;
  for (const Forks& more : std::span(found).subspan(1)) {
    for (const auto& [both, paths] : more) found[0][both] += paths;
  }
  Steps steps;
  std::size_t sequences = 0;
  for (const auto& [both, paths] : found[0]) {
    const auto one = static_cast<char32_t>(both >> 32);
    const auto other = static_cast<char32_t>(both);
    steps[reversed(one)].emplace_back(other, paths);
    if (one != other) steps[reversed(other)].emplace_back(one, paths);
    sequences += one != other ? 2 : 1;
  }
  return sequences <= kMaxSequences ? std::optional(std::move(steps)) : std::nullopt;
}

// The least length at which the sequences that the steps allow come to too many, if there is one.
std::optional<std::size_t> crowded_length(const Steps& steps, const SequenceFilter& filter,
                                          const Budget& budget) {
  double total = 0;
  for (std::size_t length = 2; length <= filter.k; ++length) {
    const auto reaches = [&](char32_t code) {
      return filter.reach_of(Arc::from_code(code).label) >= length;
    };
    FlatMap<char32_t, double> ending;  // how many sequences end in each arc
    for (const auto& [arc, followers] : steps) {
      if (reaches(arc)) ending[arc] = 1;
    }
    for (std::size_t arcs = 1; arcs < length; ++arcs) {
      budget.check();
      FlatMap<char32_t, double> longer;
      for (const auto& [last, count] : ending) {
        for (const auto& [next, paths] : steps.at(last)) {
          if (reaches(next)) longer[next] += count;
        }
      }
      ending = std::move(longer);
    }
    for (const auto& [last, count] : ending) total += count;
    if (total > kMaxSequences) return length;
  }
  return std::nullopt;
}

// Takes in the sequences of two or more arcs.
class CheapestFirst {
 public:
  CheapestFirst(const storage::Graph& graph, const Steps& steps, const SequenceFilter& filter)
      : graph_(&graph), steps_(&steps), filter_(&filter) {}

  // Whether what it leaves out is little enough to list.
  bool run(double allowance, const Budget& budget) {
    for (const auto& [first, seconds] : *steps_) {
      for (const auto& [second, paths] : seconds) offer({first, second}, paths);
    }
    for (Pacer pacer(budget); !waiting_.empty(); pacer.tick(256)) {
      if (spent_ + waiting_.top().cost > allowance) break;
      const Candidate next = waiting_.top();
      waiting_.pop();
      spent_ += next.cost;
      included_.insert(next.sequence);
      if (next.sequence.size() < filter_->k) extend(next);
    }
    return waiting_.size() <= kMaxExcluded;
  }

  std::size_t longest() const { return longest_; }
  double spent() const { return spent_; }

  Sequences take_excluded() {
    Sequences excluded;
    for (; !waiting_.empty(); waiting_.pop()) excluded.push_back(waiting_.top().sequence);
    std::ranges::sort(excluded);
    return excluded;
  }

 private:
  struct Candidate {
    double cost;
    Sequence sequence;
    double pairs;

    bool operator>(const Candidate& other) const {
      return cost != other.cost ? cost > other.cost : sequence > other.sequence;
    }
  };

  storage::ArcStats stats(char32_t code) const { return graph_->stats(Arc::from_code(code)); }

  void offer(Sequence sequence, double paths) {
    if (!filter_->includes(sequence)) return;
    const double ends = static_cast<double>(stats(sequence.front()).sources) *
                        static_cast<double>(stats(reversed(sequence.back())).sources);
    const double pairs = std::min(paths, ends);
    longest_ = std::max(longest_, sequence.size());
    waiting_.push({std::max(pairs, paths / kPathsPerPair), std::move(sequence), pairs});
  }

  // Offers each sequence, one arc longer, whose other part of this length is included already.
  void extend(const Candidate& part) {
    const Sequence& sequence = part.sequence;
    const auto growth = [&](char32_t from, double paths) {
      return part.pairs * paths / static_cast<double>(stats(from).edges);
    };
    for (const auto& [next, paths] : steps_->at(sequence.back())) {
      if (included_.contains(sequence.substr(1) + next))
        offer(sequence + next, growth(sequence.back(), paths));
    }
    for (const auto& [back, paths] : steps_->at(reversed(sequence.front()))) {
      const Sequence other = reversed(back) + sequence.substr(0, sequence.size() - 1);
      if (other != sequence && included_.contains(other))
        offer(reversed(back) + sequence, growth(sequence.front(), paths));
    }
  }

  const storage::Graph* graph_;
  const Steps* steps_;
  const SequenceFilter* filter_;
  std::priority_queue<Candidate, std::vector<Candidate>, std::greater<>> waiting_;
  boost::unordered_flat_set<Sequence> included_;
  std::size_t longest_ = 2;
  double spent_ = 0;
};

struct Label {
  LabelId id;
  double pairs;
};

// Those with the most edges first.
std::vector<Label> ranked_labels(const storage::Graph& graph, const SequenceFilter& wanted) {
  std::vector<Label> labels;
  for (const Arc arc : arcs_in_use(graph, wanted)) {
    if (!arc.inverse) labels.push_back({arc.label, 0});
    if (wanted.includes(arc)) labels.back().pairs += static_cast<double>(graph.stats(arc).edges);
  }
  std::ranges::stable_sort(labels, std::greater(), &Label::pairs);
  return labels;
}

void lower_reach(SequenceFilter& filter, std::span<const Label> labels, std::size_t reach) {
  for (const Label& label : labels) {
    if (filter.reach_of(label.id) <= reach) continue;
    if (filter.reach.size() <= raw(label.id))
      filter.reach.resize(raw(label.id) + 1, static_cast<std::uint8_t>(filter.k));
    filter.reach[raw(label.id)] = static_cast<std::uint8_t>(reach);
  }
}

std::size_t count_reaching(const SequenceFilter& filter, std::span<const Label> labels,
                           std::size_t length) {
  return static_cast<std::size_t>(std::ranges::count_if(
      labels, [&](const Label& label) { return filter.reach_of(label.id) >= length; }));
}

}  // namespace

Exclusions choose_exclusions(const storage::Graph& graph, const Layer& arcs,
                             const SequenceFilter& wanted, const Allowance& allowance,
                             const Workplace& workplace) {
  const Budget& budget = *workplace.budget;
  Exclusions chosen{wanted};
  SequenceFilter& filter = chosen.filter;
  const std::vector<Label> ranked = ranked_labels(graph, wanted);
  std::size_t dropped = ranked.size();
  while (dropped > 0 && chosen.single_pairs + ranked[dropped - 1].pairs <= allowance.pairs)
    chosen.single_pairs += ranked[--dropped].pairs;
  lower_reach(filter, std::span(ranked).first(dropped), 0);
  if (filter.k == 1) return chosen;

  const std::span<const Label> labels = std::span(ranked).subspan(dropped);
  lower_reach(filter, labels.subspan(std::min(allowance.joined_labels, labels.size())), 1);
  for (std::optional<Steps> steps;;) {
    if (!steps) steps = count_steps(arcs, filter, workplace);
    std::optional<std::size_t> crowded = 2;
    if (steps) crowded = filter.only ? std::nullopt : crowded_length(*steps, filter, budget);
    if (!crowded) {
      CheapestFirst search(graph, *steps, filter);
      if (search.run(allowance.pairs - chosen.single_pairs, budget)) {
        filter.excluded = search.take_excluded();
        chosen.joined_pairs = search.spent();
        chosen.joined_labels = count_reaching(filter, labels, 2);
        return chosen;
      }
      crowded = search.longest();
    }
    lower_reach(filter, labels.subspan(count_reaching(filter, labels, *crowded) / 2), *crowded - 1);
  }
}

}  // namespace waymark::index
