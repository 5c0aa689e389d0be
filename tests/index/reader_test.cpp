#include "index/reader.h"

#include <gtest/gtest.h>

#include <algorithm>

#include "tests/index/indexed.h"

namespace waymark::test {
namespace {

class ReaderTest : public testing::Test {
 protected:
  void build(const index::Settings& settings) {
    db_.reset(Random(5).graph({.vertices = 7, .edges = 16}), settings);
  }
  void expect_covered(std::initializer_list<const char*> queries) {
    for (const char* query : queries) EXPECT_TRUE(db_.select(query)) << query;
  }
  void expect_uncovered(std::initializer_list<const char*> queries) {
    for (const char* query : queries) EXPECT_FALSE(db_.select(query)) << query;
  }

  Indexed db_;
};

TEST_F(ReaderTest, NoSettingChangesAnAnswer) {
  unsigned answered = 0;
  for (std::uint64_t seed = first_seed(); seed < first_seed() + 40; ++seed) {
    Random random(seed);
    auto [settings, shape] = random_setup(random);
    if (settings.k < 3 && !settings.full && random.one_in(4)) shape.rare_labels = 70;
    db_.reset(random.graph(shape), settings);
    SCOPED_TRACE(describe(settings) + " on\n" + db_.graph().text());
    for (unsigned round = 0; round < 150; ++round) {
      const Expr query = random.cpq(random.below(7), shape.labels);
      std::optional<index::Selection> selection = db_.select(query.text());
      if (!selection) continue;
      const Table expected = naive_rows(db_.graph(), query);
      answered += expected.empty() ? 0 : 1;
      EXPECT_EQ(selection->size().pairs > 0, !expected.empty()) << query.text();
      ASSERT_EQ(db_.rows(std::move(*selection)), expected) << query.text();
    }
    ASSERT_NO_THROW(db_.check());
  }
  EXPECT_GT(answered, 500U);
}

TEST_F(ReaderTest, InterestsAreCoveredAndAnswered) {
  for (std::uint64_t seed = first_seed(); seed < first_seed() + 6; ++seed) {
    Random random(seed);
    index::Settings settings{.k = 7, .full = random.one_in(2)};
    std::vector<Expr> queries;
    for (unsigned count = 0; count < 8; ++count) {
      queries.push_back(label("a") / random.cpq(random.below(6)));
      settings.interests.push_back(interest(queries.back().text()));
    }
    db_.reset(random.graph({.vertices = 6, .edges = 30}), settings);
    for (const Expr& query : queries) {
      std::optional<index::Selection> selection = db_.select(query.text());
      ASSERT_TRUE(selection) << query.text() << " under " << describe(settings);
      ASSERT_EQ(db_.rows(std::move(*selection)), naive_rows(db_.graph(), query)) << query.text();
    }
  }
}

TEST_F(ReaderTest, DefaultsCoverAnyNumberOfConjunctsAtTheTop) {
  build({});
  expect_covered({"a", "^a/b", "a & id", "a/b & b/c & ^c/a & a & id", "(a & b)/(c & ^a)",
                  "(a & b & id)/c", "id/(a & b & c)/id", "(a & a & a & b)/c", "a & a/^a/a"});
  expect_uncovered({"id", "id/id & id", "a/b/c", "(a & b & c)/a", "a/b/c & a", "(a/b & id)/c"});
}

TEST_F(ReaderTest, IntersectionsLimitWhatIsCoveredUnderAJoin) {
  build({.k = 3, .intersections = 1});
  expect_covered({"a/b/c & a/b & c", "(a/b & id)/c"});
  expect_uncovered({"(a & b)/c", "(a/b & c)/a"});
  build({.intersections = 3});
  expect_covered({"(a & b & c)/a"});
}

TEST_F(ReaderTest, InterestsCoverTheirStretchesAndNothingElse) {
  build({.interests = {interest("(a & b & ^c)/c/^a"), interest("((a & b) & id)/b")}});
  expect_covered({"(^c & a & b)/c", "c/^a", "a/c & c/^a & id", "b"});
  // The last is equivalent to an intersection that the build makes, but does not store.
  expect_uncovered({"(a & b)/c", "c/a", "^b", "(a & id)/(b & id)"});
}

TEST_F(ReaderTest, BudgetLeavesOutTheSequencesThroughAHub) {
  Graph graph;
  for (int spoke = 0; spoke < 40; ++spoke) {
    const std::string name = std::to_string(spoke);
    graph.add(name, "a", "hub");
    graph.add(name, "b", std::to_string(spoke + 1));
  }
  graph.add("0", "b", "hub");
  db_.reset(graph, {.budget = 1000});
  EXPECT_EQ(db_.manifest()->definition->scope.sequences.excluded.size(), 1U);
  EXPECT_LE(db_.manifest()->summary.pairs(), 1000U);
  expect_uncovered({"a/^a", "a/^a & b"});
  expect_covered({"^a/a", "b/a", "a/^b"});
  // One included sequence is enough to find all the pairs.
  const Expr narrow = (label("a") & label("b")) / inverse(label("a"));
  EXPECT_EQ(db_.rows(db_.select(narrow.text()).value()), naive_rows(graph, narrow));
}

TEST_F(ReaderTest, SelectionsCombineAsTheirPairsDo) {
  // Enough pairs for several chunks, with long runs and short ones.
  db_.reset(Random(1).graph({.vertices = 260, .edges = 2600, .labels = {"a", "b"}}), {});
  ASSERT_GT(db_.manifest()->summary.pairs(), 40'000U);
  const Expr first = label("a") / label("b");
  const Expr second = inverse(label("b")) / label("b");
  const Table first_rows = db_.rows(db_.select(first.text()).value());
  const Table second_rows = db_.rows(db_.select(second.text()).value());
  EXPECT_EQ(first_rows, naive_rows(db_.graph(), first));
  EXPECT_EQ(db_.select(first.text())->size().pairs, static_cast<double>(first_rows.size()));

  for (const bool unite : {false, true}) {
    index::Selection both = db_.select(first.text()).value();
    Table expected;
    if (unite) {
      both.unite(db_.select(second.text()).value());
      std::ranges::set_union(first_rows, second_rows, std::back_inserter(expected));
    } else {
      both.intersect(db_.select(second.text()).value());
      std::ranges::set_intersection(first_rows, second_rows, std::back_inserter(expected));
    }
    EXPECT_NEAR(both.size().pairs / static_cast<double>(expected.size()), 1, 0.3);
    EXPECT_EQ(db_.rows(std::move(both)), expected);
  }
}

}  // namespace
}  // namespace waymark::test
