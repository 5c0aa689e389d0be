#include <gtest/gtest.h>
#include <waymark/waymark.h>

#include <algorithm>
#include <array>
#include <filesystem>
#include <set>

#include "tests/support/loaded.h"
#include "tests/support/random.h"
#include "tests/support/scratch.h"

namespace waymark::test {
namespace {

using Counts = std::array<std::uint64_t, 4>;
Counts counts(const IndexInfo& info) {
  return {info.pairs, info.blocks, info.cores, info.postings};
}

void expect_refusal(Database& database, const IndexOptions& options, ErrorCode code,
                    std::string_view words) {
  try {
    database.build_index(options);
    ADD_FAILURE() << "no error that says " << words;
  } catch (const Error& error) {
    EXPECT_EQ(error.code(), code) << error.what();
    EXPECT_NE(std::string_view(error.what()).find(words), std::string_view::npos) << error.what();
  }
}

Graph parallel_labels(int labels) {
  Graph graph;
  for (int name = 0; name < labels; ++name) {
    graph.add("x", std::to_string(name), "y");
    graph.add("y", std::to_string(name), "z");
  }
  return graph;
}

TEST(Build, GivesTheRunningExampleOfTheThesis) {
  Graph graph;
  graph.add("0", "a", "1");
  graph.add("0", "a", "2");
  graph.add("1", "b", "2");
  Loaded db(graph);
  EXPECT_EQ(counts(db.database().build_index({.intersections = unlimited, .full = true})),
            (Counts{9, 9, 26, 32}));
  EXPECT_EQ(counts(db.database().build_index({.k = 1})), (Counts{6, 4, 4, 4}));
  db.database().drop_index();
  EXPECT_FALSE(db.database().info().index);
}

TEST(Build, GivesThePublishedCountsOnRealData) {
  const std::filesystem::path file = WAYMARK_SOURCE_DIR "/../shared/data/graphs/robots.edge";
  if (!exists(file)) GTEST_SKIP() << file << " is not there";
  Loaded db;
  db.database().import_files({file});
  EXPECT_EQ(counts(db.database().build_index({.intersections = 2, .full = true})),
            (Counts{196'210, 7'713, 16'110, 191'536}));
}

TEST(Build, IndexesAnEmptyGraph) {
  Loaded db;
  EXPECT_EQ(counts(db.database().build_index()), Counts{});
  db.database().write(Batch().add("x", "a", "y"));
  EXPECT_EQ(counts(*db.database().info().index), (Counts{4, 4, 4, 4}));
  db.database().check();
}

TEST(Build, LowersUnsetIntersectionsForParallelLabels) {
  Loaded db(parallel_labels(70));
  const IndexInfo info = db.database().build_index();
  EXPECT_EQ(info.intersections, 1U);
  EXPECT_TRUE(info.excluded.empty());
}

TEST(Build, KeepsRareLabelsOutOfJoinsWhenThereAreThousands) {
  Graph graph;
  for (int name = 0; name < 2000; ++name)
    graph.add("hub", std::to_string(name), std::to_string(name));
  for (const char* target : {"0", "1", "2"}) graph.add("hub", "common", target);
  Loaded db(graph);
  const IndexInfo info = db.database().build_index();
  EXPECT_LT(info.excluded.size(), 2000U);
  EXPECT_EQ(std::ranges::count(info.excluded, "999/*"), 1);
  EXPECT_EQ(std::ranges::count(info.excluded, "common/*"), 0);
}

TEST(Build, ReportsItsExclusionsAndInterests) {
  Graph graph;
  for (int spoke = 0; spoke < 30; ++spoke) graph.add(std::to_string(spoke), "lives in", "hub");
  Loaded db(graph);
  EXPECT_EQ(db.database().build_index({.budget = 200}).excluded,
            std::vector<std::string>{R"("lives in"/^"lives in")"});
  EXPECT_EQ(db.database().build_index({.budget = 0}).excluded,
            std::vector<std::string>{R"("lives in")"});
  const std::vector<std::string> interests = {R"((^"lives in"/"lives in"/x*)+ | y)"};
  const IndexInfo info = db.database().build_index({.interests = interests});
  EXPECT_EQ(info.interests, interests);
  EXPECT_EQ(counts(info), (Counts{61, 3, 3, 3}));
}

// The folder for spill files is made only when one is.
TEST(Build, SpillsWhatDoesNotFitAndGivesTheSameIndex) {
  Scratch scratch;
  Database database = Database::open(scratch / "db", {.create = true});
  Batch batch;
  for (int i = 0; i < 100'000; ++i)
    batch.add(std::to_string(i), i % 3 == 0 ? "a" : "b", std::to_string(i * 7 % 99'991));
  database.write(batch);
  std::set<std::string> spilling;
  const auto watch = [&](const Progress& progress) {
    if (exists(scratch / "db/scratch")) spilling.emplace(progress.stage);
  };
  const Counts roomy = counts(database.build_index({.progress = watch}));
  EXPECT_FALSE(spilling.contains("partitioning"));
  EXPECT_EQ(counts(database.build_index({.memory_limit = 4 << 20, .progress = watch})), roomy);
  EXPECT_TRUE(spilling.contains("reading edges"));
  database.check();
  EXPECT_EQ(database.count("a/b", {.index = IndexMode::always}),
            database.count("a/b", {.index = IndexMode::never}));
}

// Rows longer than a segment, and blocks longer than a chunk and than a slab.
TEST(Build, ReportsOneRisingCountAndKeepsLargeBlocksWhole) {
  Graph graph;
  for (int spoke = 0; spoke < 9000; ++spoke) graph.add("hub", "a", std::to_string(spoke));
  for (int source = 0; source < 20; ++source) graph.add(std::to_string(source * 5), "b", "hub");
  Loaded db(graph);
  std::vector<std::uint64_t> counted;
  db.database().build_index(
      {.progress = [&](const Progress& progress) { counted.push_back(progress.done); }});
  EXPECT_TRUE(std::ranges::is_sorted(counted));
  EXPECT_GT(counted.size(), 5U);
  const Expr query = label("b") / label("a");
  EXPECT_TRUE(collect(db.database().query(query.text(), {.index = IndexMode::always})) ==
              naive_rows(graph, query));
}

TEST(Build, ExcludesMoreUnderASmallMemoryLimit) {
  Loaded db(Random(1).graph({.vertices = 300, .edges = 4000}));
  const IndexInfo roomy = db.database().build_index();
  const IndexInfo tight = db.database().build_index({.memory_limit = 2 << 20});
  EXPECT_TRUE(roomy.excluded.empty());
  EXPECT_FALSE(tight.excluded.empty());
  EXPECT_GT(tight.pairs, 8000U);
  db.database().check();
  expect_refusal(db.database(), {.budget = unlimited, .memory_limit = 2 << 20}, ErrorCode::limit,
                 "--budget");
}

TEST(Build, LeavesTheOldIndexWhenItFails) {
  Loaded db(parallel_labels(40));
  const Counts before = counts(db.database().build_index({.k = 1}));
  expect_refusal(db.database(), {.intersections = unlimited, .full = true}, ErrorCode::limit,
                 "--intersections");
  expect_refusal(db.database(), {.k = 0}, ErrorCode::invalid_argument, "--k");
  expect_refusal(db.database(), {.k = 65}, ErrorCode::invalid_argument, "--k");
  expect_refusal(db.database(), {.intersections = 0}, ErrorCode::invalid_argument,
                 "--intersections");
  expect_refusal(db.database(), {.interests = {"a", "a/"}}, ErrorCode::invalid_query,
                 "--interest number 2");
  std::stop_source stop;
  const auto interrupt = [&](const Progress& progress) {
    if (progress.stage == "writing pairs") stop.request_stop();
  };
  expect_refusal(db.database(),
                 {.intersections = 1, .progress = interrupt, .cancel = stop.get_token()},
                 ErrorCode::cancelled, "cancelled");
  EXPECT_EQ(counts(*db.database().info().index), before);
  db.database().check();
}

}  // namespace
}  // namespace waymark::test
