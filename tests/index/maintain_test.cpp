#include <gtest/gtest.h>

#include <array>
#include <functional>

#include "index/upkeep.h"
#include "storage/index/blocks.h"
#include "storage/index/postings.h"
#include "tests/index/indexed.h"
#include "tests/support/fault.h"

namespace waymark::test {
namespace {

class MaintainTest : public testing::Test {
 protected:
  std::array<std::uint64_t, 4> counts() const {
    const index::Summary summary = db_.manifest()->summary;
    return {summary.pairs(), summary.blocks(), summary.cores, summary.postings};
  }

  Indexed db_;
};

TEST_F(MaintainTest, EveryWriteGivesWhatAFreshBuildWould) {
  unsigned followed = 0;
  for (std::uint64_t seed = first_seed(); seed < first_seed() + 24; ++seed) {
    Random random(seed);
    const auto [settings, shape] = random_setup(random);
    db_.reset(random.graph(shape), settings);
    for (unsigned write = 0; write < 12; ++write) {
      followed += db_.change_to(changed(db_.graph(), shape, random)) ? 0 : 1;
      SCOPED_TRACE(describe(settings) + " on\n" + db_.graph().text());
      ASSERT_NO_THROW(db_.check());
      ASSERT_LE(counts()[0], settings.pair_budget(0));
      for (unsigned round = 0; round < 10; ++round) {
        const Expr query = random.cpq(random.below(4), {"a", "b", "c", "new"});
        if (auto selection = db_.select(query.text())) {
          ASSERT_EQ(db_.rows(std::move(*selection)), naive_rows(db_.graph(), query))
              << query.text();
        }
      }
    }
  }
  EXPECT_GT(followed, 220U);
}

TEST_F(MaintainTest, ChurnReturnsEveryBlockToItsPlace) {
  const Graph whole = Random(3).graph({.vertices = 200, .edges = 1200});
  db_.reset(whole, {});
  const auto fresh = counts();
  const std::vector<index::Stratum> strata = db_.manifest()->summary.strata;
  Random random(4);
  Graph graph = whole;
  std::vector<Edge> removed;
  while (removed.size() < 100) {
    graph.edges.erase(removed.emplace_back(random.pick(graph.edges)));
    ASSERT_FALSE(db_.change_to(graph));
  }
  ASSERT_NO_THROW(db_.check());
  const Expr query = label("a") / inverse(label("b"));
  EXPECT_EQ(db_.rows(db_.select(query.text()).value()), naive_rows(graph, query));

  for (const Edge& edge : removed) {
    graph.edges.insert(edge);
    ASSERT_FALSE(db_.change_to(graph));
  }
  ASSERT_NO_THROW(db_.check());
  EXPECT_EQ(counts(), fresh);
  const index::Summary summary = db_.manifest()->summary;
  EXPECT_TRUE(std::equal(strata.begin(), strata.end() - 1, summary.strata.begin()));
  EXPECT_GT(summary.unused_ids, 0U);
}

TEST_F(MaintainTest, AHubThatOutgrowsTheBudgetIsExcluded) {
  Graph graph;
  graph.add("x", "b", "0");
  db_.reset(graph, {.budget = 1000});
  unsigned rebuilds = 0;
  for (int spoke = 0; spoke < 60; ++spoke) {
    graph.add(std::to_string(spoke), "a", "hub");
    rebuilds += db_.change_to(graph) ? 1 : 0;
    ASSERT_LE(counts()[0], 1000U);
  }
  EXPECT_EQ(rebuilds, 1U);
  EXPECT_FALSE(db_.select("a/^a"));
  EXPECT_EQ(db_.rows(db_.select("b/a").value()), (Table{{"x", "hub"}}));
  db_.check();
}

// Three hubs, whose spokes have few kinds of links, some of them rare.
class HubTest : public MaintainTest {
 protected:
  static std::string hub(Random& random) { return "h" + std::to_string(random.below(3)); }

  static Edge any_edge(unsigned spokes, Random& random) {
    const auto spoke = [&] { return std::to_string(random.below(spokes)); };
    const std::string rare = random.pick(Labels{"b", "c"});
    switch (random.below(12)) {
      case 0: return {hub(random), rare, hub(random)};
      case 1: return {hub(random), rare, std::to_string(random.below(4))};
      case 2: return {spoke(), rare, spoke()};
      case 3:
      case 4:
      case 5: return {std::to_string(random.below(4)), rare, hub(random)};
      default: return {spoke(), "a", hub(random)};
    }
  }

  // Gives how many of the writes were followed without a rebuild.
  unsigned churn(unsigned spokes, const index::Settings& settings, unsigned writes,
                 Random& random) {
    Graph graph;
    for (unsigned spoke = 0; spoke < spokes; ++spoke) {
      for (unsigned edges = 0; edges < 3; ++edges)
        graph.add(std::to_string(spoke), "a", hub(random));
    }
    db_.reset(graph, settings);
    unsigned followed = 0;
    for (std::vector<Edge> added; writes > 0 && !HasFailure(); --writes) {
      for (unsigned changes = 1 + random.below(2); changes > 0; --changes) {
        const Edge edge = !added.empty() && random.one_in(3)
                              ? random.pick(added)
                              : added.emplace_back(any_edge(spokes, random));
        if (graph.edges.erase(edge) == 0) graph.add(edge.source, edge.label, edge.target);
      }
      followed += db_.change_to(graph) ? 0 : 1;
      EXPECT_NO_THROW(db_.check())
          << describe(settings) << ", " << writes << " writes from the end";
    }
    return followed;
  }
};

TEST_F(HubTest, WritesBesideHubsGiveWhatAFreshBuildWould) {
  for (const unsigned k : {2, 3, 4}) {
    Random random(first_seed() + k);
    EXPECT_GT(churn(240, {.k = k, .intersections = 1, .budget = 20'000}, 60, random), 10U);
  }
}

TEST_F(HubTest, SoDoThoseBesideRowsOfManyPages) {
  unsigned followed = 0;
  for (const unsigned k : {2, 3}) {
    Random random(first_seed() + k);
    followed += churn(4000, {.k = k, .intersections = 1, .budget = 200'000}, 20, random);
  }
  EXPECT_GT(followed, 15U);
}

// Listing the hub's neighbours would pass the memory limit, and the index would fall behind.
TEST_F(HubTest, ASpokeOfAnExcludedHubCostsNothingOfItsDegree) {
  Graph graph;
  for (int spoke = 0; spoke < 30'000; ++spoke) graph.add(std::to_string(spoke), "a", "hub");
  db_.reset(graph, {});
  ASSERT_FALSE(db_.select("a/^a"));
  Budget little({.memory = 100'000});
  db_.engine().change_graph(false, little, [](storage::GraphWriter& writer) {
    writer.add_edge("new", "a", "hub");
    writer.remove_edge("7", "a", "hub");
  });
  db_.check();
  EXPECT_EQ(db_.engine().upkeep().rebuilds(), 0U);
}

TEST_F(MaintainTest, AnInterestWaitsForItsLabel) {
  Graph graph;
  graph.add("x", "a", "y");
  db_.reset(graph, {.interests = {interest("a/late")}});
  graph.add("y", "other", "w");
  EXPECT_FALSE(db_.change_to(graph));
  EXPECT_FALSE(db_.select("a/other"));
  graph.add("y", "late", "z");
  db_.change_to(graph);
  EXPECT_EQ(db_.rows(db_.select("a/late").value()), (Table{{"x", "z"}}));
}

TEST_F(MaintainTest, ALargeBatchRebuilds) {
  db_.build({});
  EXPECT_TRUE(db_.change_to(Random(2).graph({.vertices = 4000, .edges = 6000})));
  db_.check();
}

TEST_F(MaintainTest, ManyParallelLabelsLowerTheIntersectionsRatherThanFailAWrite) {
  db_.build({.intersections = index::kUnlimited});
  Graph graph;
  for (int name = 0; name < 70; ++name) {
    graph.add("x", std::to_string(name), "y");
    graph.add("y", std::to_string(name), "z");
  }
  db_.change_to(graph);
  EXPECT_EQ(db_.manifest()->definition->scope.intersections, 1U);
  EXPECT_EQ(db_.rows(db_.select("3/69 & 5/5").value()), (Table{{"x", "z"}}));
}

TEST_F(MaintainTest, KeysOfAnotherFingerprintAreBypassedUntilTheNextWrite) {
  db_.reset(Random(1).graph({}), {});
  index::Definition definition = *db_.manifest()->definition;
  definition.fingerprint = "another";
  db_.tamper([&](auto& writes) { index::write_definition(writes, definition); });
  EXPECT_FALSE(index::Reader::open(*db_.engine().snapshot()));
  Graph graph = db_.graph();
  graph.add("v0", "a", "fresh");
  EXPECT_TRUE(db_.change_to(graph));
  EXPECT_TRUE(db_.select("a/b"));
}

TEST_F(MaintainTest, CheckFindsWhatDiffersFromAFreshBuild) {
  using Transaction = storage::Transaction;
  const auto bound = [&] { return db_.manifest()->summary.block_bound(); };
  const std::vector<std::function<void(Transaction&)>> faults = {
      [&](Transaction& writes) {
        const storage::BlockChange stray{{BlockId{0}, VertexId{0}, VertexId{99}}, true};
        storage::edit_blocks(writes, {&stray, 1}, bound());
      },
      [&](Transaction& writes) {
        storage::edit_posting(writes, storage::kLoopPosting, {{BlockId{bound() - 1}}, 1}, bound());
      },
      [&](Transaction& writes) { writes.replace(storage::Family::signatures); },
      [&](Transaction& writes) {
        index::Summary summary = db_.manifest()->summary;
        ++summary.postings;
        index::write_summary(writes, summary);
      },
      [&](Transaction& writes) {
        Budget budget;
        storage::GraphWriter graph(writes, budget);
        graph.add_edge("v0", "a", "unindexed");
        graph.finish();
      }};
  for (const auto& fault : faults) {
    db_.reset(Random(1).graph({}), {});
    db_.tamper(fault);
    EXPECT_EQ(fault_of([&] { db_.check(); }), Fault::damaged) << &fault - faults.data();
  }
}

}  // namespace
}  // namespace waymark::test
