// The index behind the graph. A progress callback that blocks holds a build where a test wants it.
#include "index/upkeep.h"

#include <gtest/gtest.h>

#include <future>
#include <latch>
#include <mutex>
#include <stop_token>

#include "tests/index/indexed.h"
#include "tests/support/fault.h"

namespace waymark::test {
namespace {

// A requested build that has taken its state of the graph, and goes no further until told to.
class HeldBuild {
 public:
  HeldBuild(index::Upkeep& upkeep, const index::Settings& settings) {
    ended_ = std::async(std::launch::async, [this, &upkeep, settings] {
      Budget budget({.cancel = stop_.get_token()});
      upkeep.build(settings, 1, budget, [this](auto, auto, auto) {
        std::call_once(first_, [this] { begun_.count_down(); });
        released_.wait();
      });
    });
    begun_.wait();
  }

  std::optional<Fault> finish(bool fails) {
    if (fails) stop_.request_stop();
    released_.count_down();
    return fault_of([&] { ended_.get(); });
  }

 private:
  std::stop_source stop_;
  std::once_flag first_;
  std::latch begun_{1};
  std::latch released_{1};
  std::future<void> ended_;
};

class UpkeepTest : public testing::Test {
 protected:
  index::Upkeep& upkeep() { return db_.engine().upkeep(); }

  // Gives how many of them the index answered.
  unsigned expect_exact_answers(Random& random) {
    unsigned answered = 0;
    for (unsigned round = 0; round < 10; ++round) {
      const Expr query = random.cpq(random.below(3), {"a", "b", "c", "new"});
      if (auto selection = db_.select(query.text())) {
        EXPECT_EQ(db_.rows(std::move(*selection)), naive_rows(db_.graph(), query)) << query.text();
        ++answered;
      }
    }
    return answered;
  }

  Indexed db_;
};

TEST_F(UpkeepTest, AnIndexThatIsBehindAnswersExactlyAndThenCatchesUp) {
  unsigned answered_while_behind = 0;
  for (std::uint64_t seed = first_seed(); seed < first_seed() + 24 && !HasFailure(); ++seed) {
    Random random(seed);
    const auto [settings, shape] = random_setup(random);
    SCOPED_TRACE(describe(settings) + ", seed " + std::to_string(seed));
    db_.reset(random.graph(shape), settings);
    HeldBuild build(upkeep(), settings);
    for (unsigned write = 0; write < 6; ++write) {
      db_.write(changed(db_.graph(), shape, random));
      const unsigned answered = expect_exact_answers(random);
      answered_while_behind += db_.manifest()->is_current() ? 0 : answered;
    }
    // The writes are then followed from the old index, or from the new.
    const bool fails = seed % 2 == 0;
    EXPECT_EQ(build.finish(fails), fails ? std::optional(Fault::cancelled) : std::nullopt);
    db_.change_to(db_.graph());
    EXPECT_NO_THROW(db_.check());
    expect_exact_answers(random);
  }
  EXPECT_GT(answered_while_behind, 20U);
  EXPECT_LT(upkeep().rebuilds(), 12U);
}

TEST_F(UpkeepTest, OnlyTheLabelsThatWereWrittenAreBypassed) {
  Graph graph = Random(1).graph({});
  db_.reset(graph, {});
  HeldBuild build(upkeep(), {});
  graph.add("v0", "a", "fresh");
  db_.write(graph);
  EXPECT_FALSE(db_.select("a/b"));
  EXPECT_FALSE(db_.select("b/c & ^a"));
  EXPECT_TRUE(db_.select("b/c"));

  std::stop_source impatient;
  impatient.request_stop();
  EXPECT_EQ(fault_of([&] { db_.engine().await_index({}, impatient.get_token()); }),
            Fault::cancelled);
  build.finish(false);
  db_.change_to(graph);
  EXPECT_TRUE(db_.select("a/b"));
}

TEST_F(UpkeepTest, AFirstIndexTakesInTheWritesMadeDuringItsBuild) {
  Graph graph = Random(1).graph({});
  db_.write(graph);
  HeldBuild build(upkeep(), {});
  graph.add("v0", "a", "fresh");
  db_.write(graph);
  build.finish(false);
  db_.change_to(graph);
  EXPECT_EQ(upkeep().rebuilds(), 0U);
  db_.check();
}

TEST_F(UpkeepTest, WritesThatNeverWaitLeaveAnExactIndex) {
  const GraphShape shape{.vertices = 40, .edges = 2000};
  Random random(first_seed());
  db_.reset({}, {.intersections = 1, .budget = 400});
  for (unsigned write = 0; write < 300 && !HasFailure(); ++write) {
    db_.write(changed(db_.graph(), shape, random));
    if (write % 10 == 0) expect_exact_answers(random);
  }
  db_.change_to(db_.graph());
  db_.check();
  EXPECT_GT(upkeep().rebuilds(), 0U);
}

TEST_F(UpkeepTest, WhatAnEarlierWriterLeftBehindIsRebuiltAndNotFollowed) {
  Graph graph = Random(1).graph({});
  db_.reset(graph, {});
  db_.tamper([](storage::Transaction& transaction) {
    Budget budget;
    storage::GraphWriter writer(transaction, budget);
    writer.add_edge("v0", "a", "unindexed");
    index::write_stale_labels(transaction, index::StaleLabels::of(writer.finish()));
  });
  graph.add("v1", "b", "fresh");
  EXPECT_TRUE(db_.change_to(graph));
  db_.check();
}

TEST_F(UpkeepTest, ADropOvertakesARebuild) {
  db_.build({});
  db_.write(Random(2).graph({.vertices = 4000, .edges = 20'000}));
  upkeep().drop();
  db_.engine().await_index({}, {});
  EXPECT_FALSE(db_.manifest()->definition);
}

}  // namespace
}  // namespace waymark::test
