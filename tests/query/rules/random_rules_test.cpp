#include <gtest/gtest.h>

#include <algorithm>

#include "tests/support/loaded.h"
#include "tests/support/random.h"

namespace waymark::test {
namespace {

class RandomRules : public testing::Test {
 protected:
  void load(Graph graph, bool indexed) {
    graph_ = std::move(graph);
    loaded_.replace(graph_);
    if (indexed) loaded_.database().build_index();
  }

  // With the index off and on, counted, and under a limit.
  void check(const Query& query, Match match) {
    QueryOptions options;
    if (query.rules.back().terms.size() == 2 && random_.one_in(3)) options = random_.ends(graph_);
    options.match = match;
    const std::string text = query.text();
    SCOPED_TRACE(text + "from " + options.from.value_or("") + " to " + options.to.value_or("") +
                 " match " + std::to_string(static_cast<int>(match)) + '\n' + graph_.text());
    const Table expected = naive_rows(graph_, query, options);
    ++checked_;
    answered_ += expected.empty() ? 0 : 1;
    ASSERT_EQ(loaded_.rows(text, options), expected);
    options.index = IndexMode::never;
    ASSERT_EQ(loaded_.database().count(text, options), expected.size());
    options.limit = 1 + random_.below(expected.size() + 1);
    const Table some = loaded_.rows(text, options);
    ASSERT_EQ(some.size(), std::min<std::size_t>(*options.limit, expected.size()));
    ASSERT_TRUE(std::ranges::includes(expected, some));
  }

  void check_rules(int count, const RuleShape& shape, Match match) {
    for (int i = 0; i < count && !HasFailure(); ++i) check(random_.rules(graph_, shape), match);
  }

  void TearDown() override { EXPECT_GT(answered_ * 5, checked_) << "too few queries have rows"; }

  // `--gtest_shuffle` tries other seeds.
  Random random_{GTEST_FLAG_GET(shuffle)
                     ? static_cast<unsigned>(testing::UnitTest::GetInstance()->random_seed())
                     : 1};

 private:
  Loaded loaded_;
  Graph graph_;
  int checked_ = 0;
  int answered_ = 0;
};

TEST_F(RandomRules, MatchBruteForceUnderAllFourSemantics) {
  for (int round = 0; round < 12; ++round) {
    load(random_.graph(), round % 2 == 0);
    check_rules(50, {}, Match::homomorphism);
    check_rules(20, {}, Match::isomorphism);
    check_rules(12, {.unions = false}, Match::simulation);
    check_rules(12, {.unions = false}, Match::dual_simulation);
  }
}

TEST_F(RandomRules, MatchWithManyVariablesAndCycles) {
  for (int round = 0; round < 6; ++round) {
    load(random_.graph({.vertices = 4, .edges = 13, .labels = {"a", "b"}, .lone_vertices = 0}),
         round % 2 == 0);
    const RuleShape shape{{"a", "b"}, 7, 11, 1, false, false};
    check_rules(70, shape, Match::homomorphism);
  }
}

// Here sets differ enough in size to be probed, and the first variable comes in several batches.
TEST_F(RandomRules, MatchOnLargerGraphs) {
  for (unsigned round = 0; round < 4; ++round) {
    load(random_.graph({.vertices = 40, .edges = 70 + 20 * round}), round % 2 == 0);
    const RuleShape shape{.variables = 3, .atoms = 4, .operators = 1, .helpers = false};
    check_rules(25, shape, Match::homomorphism);
    check_rules(5, shape, Match::isomorphism);
  }
}

// Along a chain a cyclic pattern loses few vertices in each round, so it is refined by counting.
TEST_F(RandomRules, SimulateCyclesOnLongChains) {
  for (int round = 0; round < 6; ++round) {
    Graph graph = random_.graph({.vertices = 24, .edges = 4, .labels = {"a", "b"}});
    for (int i = 1; i < 24; ++i)
      for (const char* name : {"a", "b"})
        if (!random_.one_in(12))
          graph.add('v' + std::to_string(i - 1), name, 'v' + std::to_string(i));
    graph.add("v9", "a", "v9");
    load(graph, false);
    for (int i = 0; i < 20; ++i) {
      const Expr forward =
          repeat(label("a"), 1, random_.one_in(2) ? std::optional(1U) : std::nullopt);
      const Rule rule{
          "ans",
          {{"x"}, {"y"}},
          {{{"x"}, forward, {"y"}}, {{"y"}, random_.path(random_.below(3), {"a", "b"}), {"x"}}}};
      check({.rules = {rule}}, i % 2 == 0 ? Match::simulation : Match::dual_simulation);
    }
  }
}

}  // namespace
}  // namespace waymark::test
