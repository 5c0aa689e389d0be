#include "bench/support/plain_minimize_set_gg.h"

#include <functional>
#include <queue>
#include <tuple>
#include <unordered_map>

namespace waymark::bench {
namespace {

using Number = std::uint32_t;

std::uint64_t key(Number symbol, Number first, Number second = 0) {
  return std::uint64_t{symbol} << 56 | std::uint64_t{first} << 28 | second;
}

class Plain {
 public:
  Totals run(const ChomskyGrammar& grammar, const Graph& graph) {
    for (const auto& [head, label] : grammar.terminals) {
      for (const Graph::Edge& edge : graph.edges) {
        if (edge.label == label) produce(head, edge.source, edge.target, 1);
      }
    }
    Totals totals;
    while (!queue_.empty()) {
      const auto [length, symbol, from, to] = queue_.top();
      queue_.pop();
      if (cost(symbol, from, to) < length) continue;  // its priority was lowered
      if (symbol == 0) totals.add(length);
      targets_[key(symbol, from)].push_back(to);
      sources_[key(symbol, to)].push_back(from);
      for (const auto& [head, left, right] : grammar.binaries) {
        if (left == symbol) {
          for (const Number end : targets_[key(right, to)])
            produce(head, from, end, length + cost(right, to, end));
        }
        if (right == symbol) {
          for (const Number start : sources_[key(left, from)])
            produce(head, start, to, cost(left, start, from) + length);
        }
      }
    }
    return totals;
  }

 private:
  std::uint64_t cost(Number symbol, Number from, Number to) const {
    return costs_.at(key(symbol, from, to));
  }

  void produce(Number symbol, Number from, Number to, std::uint64_t length) {
    const auto [entry, is_new] = costs_.try_emplace(key(symbol, from, to), length);
    if (!is_new && entry->second <= length) return;
    entry->second = length;
    queue_.emplace(length, symbol, from, to);
  }

  using Item = std::tuple<std::uint64_t, Number, Number, Number>;

  std::priority_queue<Item, std::vector<Item>, std::greater<>> queue_;
  std::unordered_map<std::uint64_t, std::uint64_t> costs_;
  // The other ends of the items that have left the queue, by non-terminal and one end.
  std::unordered_map<std::uint64_t, std::vector<Number>> targets_;
  std::unordered_map<std::uint64_t, std::vector<Number>> sources_;
};

}  // namespace

Totals plain_minimize_set_gg(const ChomskyGrammar& grammar, const Graph& graph) {
  return Plain().run(grammar, graph);
}

}  // namespace waymark::bench
