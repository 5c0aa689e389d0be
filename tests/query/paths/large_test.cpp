// Graphs too large for the naive evaluator, whose answers are known by arithmetic. A memory limit
// stands in for a clock: each query here would pass it if it built what it should only probe.
#include <gtest/gtest.h>

#include <string>

#include "tests/support/loaded.h"
#include "tests/support/random.h"

namespace waymark::test {
namespace {

constexpr std::uint64_t kSmallMemory = 48 << 20;

std::string v(const char* prefix, int number) { return prefix + std::to_string(number); }

TEST(LargePaths, TimeAndMemoryFollowTheOutput) {
  constexpr int kSize = 20'000;
  Batch batch;
  for (int i = 0; i < kSize; ++i) {
    batch.add(v("s", i), "a", "v0").add(v("v", i), "b", v("v", i + 1));
    batch.add(v("w", i), "b", v("w", i + 1)).add(v("w", kSize), "c", v("t", i));
  }
  batch.add(v("v", kSize), "c", "t").add("s", "a", "w0").add("s1", "d", "s2").add("s1", "d", "t");
  Loaded loaded;
  Database& database = loaded.database();
  database.write(batch, {.sync = false});

  EXPECT_EQ(database.count("a/b*/c", {.memory_limit = kSmallMemory}), 2U * kSize);
  EXPECT_EQ(database.count("^c/^b+/^a", {.memory_limit = kSmallMemory}), 2U * kSize);
  EXPECT_EQ(database.count("b+ & id", {.memory_limit = kSmallMemory}), 0U);
  EXPECT_EQ(database.count("b+", {.from = "v0", .memory_limit = kSmallMemory}), kSize);
  EXPECT_EQ(database.count("b+", {.limit = 10, .memory_limit = kSmallMemory}), 10U);
  EXPECT_EQ(database.count("a/b{20000}/c", {.to = "t", .memory_limit = kSmallMemory}), kSize);
  // `a/^a` has 400 million pairs.
  EXPECT_EQ(loaded.rows("a/^a & d", {.memory_limit = kSmallMemory}), (Table{{"s1", "s2"}}));
  EXPECT_EQ(database.count("a/^a/d", {.memory_limit = kSmallMemory}), 2U * kSize);
  EXPECT_EQ(database.count("a/^a & id", {.memory_limit = kSmallMemory}), kSize + 1U);
}

TEST(LargePaths, ACountFarPastTheGraphTakesNoLonger) {
  Graph graph;
  for (int i = 0; i < 7; ++i) graph.add(v("v", i), "a", v("v", (i + 1) % 7));
  // 10^10 is 4 modulo 7.
  EXPECT_EQ(Loaded(graph).rows("(a{100000}){100000}", {.from = "v0"}), (Table{{"v0", "v4"}}));
}

TEST(LargePaths, DeepAndLongQueriesArePlanned) {
  Graph graph;
  graph.add("x", "a", "x");
  graph.add("x", "b", "x");
  graph.add("x", "a", "y");
  Loaded loaded(graph);
  loaded.database().build_index();
  std::string nested = "a";
  for (int i = 0; i < 300; ++i)
    nested = std::string("(b/").append(nested).append(i % 2 == 0 ? "/b+ & id)" : " & ^a/b)");
  EXPECT_EQ(loaded.rows(nested), (Table{{"x", "x"}}));
  std::string chain = "a";
  for (int i = 0; i < 5000; ++i) chain += "/^b/a";
  EXPECT_EQ(loaded.rows(chain), (Table{{"x", "x"}, {"x", "y"}}));
}

TEST(Explain, ShowsTheCoreLookupsJoinsAndEstimates) {
  Random random(22);
  Loaded loaded(random.graph({.vertices = 40, .edges = 200}));
  loaded.database().build_index();
  const std::string plan = loaded.database().explain("(a/b & c & a/b)/(b/c & a & b/c/^c/c)",
                                                     {.index = IndexMode::always});
  for (const char* part : {"core ", "join ", "index lookup ", " rows)"})
    EXPECT_NE(plan.find(part), std::string::npos) << part << plan;
  EXPECT_EQ(plan.find("^c"), std::string::npos) << plan;
  EXPECT_EQ(loaded.database().explain("a/b & c", {.index = IndexMode::never}).find("index"),
            std::string::npos);
}

}  // namespace
}  // namespace waymark::test
