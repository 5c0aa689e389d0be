// Whole queries against the naive evaluator, with the index on and off.
#include <gtest/gtest.h>

#include <algorithm>

#include "tests/support/loaded.h"
#include "tests/support/random.h"

namespace waymark::test {
namespace {

void expect_naive(Loaded& loaded, const Graph& graph, const Expr& path, QueryOptions options) {
  const Table expected = naive_rows(graph, path, options);
  const std::string text = path.text();
  for (const IndexMode mode : {IndexMode::automatic, IndexMode::always, IndexMode::never}) {
    options.index = mode;
    const auto where = [&] {
      return text + " from " + options.from.value_or("any") + " to " + options.to.value_or("any") +
             "\n" + loaded.database().explain(text, options) + graph.text();
    };
    ASSERT_EQ(loaded.rows(text, options), expected) << where();
    ASSERT_EQ(loaded.database().count(text, options), expected.size()) << where();
  }
}

// `draw` makes a query from the random source.
template <class Draw>
void check(std::uint64_t seed, int graphs, int queries, const std::optional<GraphShape>& shape,
           const Draw& draw) {
  Random random(seed);
  Loaded loaded;
  for (int round = 0; round < graphs; ++round) {
    const Graph graph = shape ? random.graph(*shape) : random.graph();
    loaded.replace(graph);
    loaded.database().build_index({.k = round % 4 == 3 ? 1U : 2U, .threads = 1});
    for (int query = 0; query < queries; ++query) {
      ASSERT_NO_FATAL_FAILURE(expect_naive(loaded, graph, draw(random),
                                           query % 3 == 0 ? random.ends(graph) : QueryOptions{}));
    }
  }
}

TEST(RandomPaths, ConjunctiveOnSmallGraphs) {
  check(1, 24, 50, std::nullopt, [](Random& random) { return random.cpq(random.below(9)); });
}

TEST(RandomPaths, AnyExpressionOnSmallGraphs) {
  check(2, 24, 50, std::nullopt, [](Random& random) { return random.path(random.below(7)); });
}

// Large enough that lookups, pivots and stored operands beat direct evaluation.
TEST(RandomPaths, ConjunctiveWhereCostsDiffer) {
  const GraphShape shape{.vertices = 70,
                         .edges = 330,
                         .labels = {"a", "a", "a", "a", "a", "a", "b", "b", "b", "b", "b", "c"}};
  check(3, 3, 60, shape, [](Random& random) { return random.cpq(1 + random.below(5)); });
}

// Large enough that searches give way to propagation.
TEST(RandomPaths, ClosuresWhereSearchesOverlap) {
  check(4, 3, 12, GraphShape{.vertices = 36, .edges = 130}, [](Random& random) {
    return random.path(random.below(2)) / repeat(random.path(random.below(3)), random.below(2)) /
           random.path(0);
  });
}

TEST(RandomPaths, Loops) {
  check(5, 12, 40, std::nullopt, [](Random& random) {
    const Expr body = random.path(random.below(4));
    return (random.one_in(2) ? repeat(body, 1) : body & random.path(random.below(3))) & identity();
  });
}

TEST(RandomPaths, LongRepetitions) {
  check(6, 10, 10, GraphShape{.vertices = 7, .edges = 11}, [](Random& random) {
    const unsigned min = random.one_in(3) ? random.below(2) : 33 + random.below(30);
    const auto max = min > 1 && random.one_in(3)
                         ? std::nullopt
                         : std::optional(std::max(min, 33U) + random.below(3));
    const Expr power = repeat(random.path(random.below(3)), min, max);
    return random.one_in(2) ? power : random.path(1) / repeat(power, 1);
  });
}

// So many states that the automaton keeps its empty moves.
TEST(RandomPaths, HugeAutomata) {
  check(7, 3, 2, GraphShape{.vertices = 5, .edges = 12}, [](Random& random) {
    Expr path = random.path(1);
    for (int i = 0; i < 150; ++i) path = path / repeat(random.path(1), 0, 1);
    return random.one_in(2) ? path : repeat(path, 1) & identity();
  });
}

TEST(RandomPaths, ALimitGivesThatManyOfTheRows) {
  Random random(8);
  const Graph graph = random.graph({.vertices = 60, .edges = 300});
  Loaded loaded(graph);
  loaded.database().build_index();
  for (int query = 0; query < 25; ++query) {
    const Expr path = random.cpq(3) / (random.path(1) | random.cpq(2));
    const Table all = naive_rows(graph, path);
    const std::uint64_t limit = random.below(12);
    const Table some = loaded.rows(path.text(), {.limit = limit});
    EXPECT_EQ(some.size(), std::min<std::uint64_t>(limit, all.size())) << path.text();
    EXPECT_TRUE(std::ranges::includes(all, some)) << path.text();
  }
}

}  // namespace
}  // namespace waymark::test
