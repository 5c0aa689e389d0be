// Readers beside writers. CI also runs this program under ThreadSanitizer.
#include <gtest/gtest.h>
#include <waymark/waymark.h>

#include <functional>
#include <optional>
#include <set>
#include <string>
#include <thread>
#include <vector>

#include "tests/support/scratch.h"

namespace waymark::test {
namespace {

// In every state, `a` is one cycle through all vertices, and `b` is its inverse. A batch puts a new
// vertex in the place of an old one, so a mixture of two states shows as a broken cycle.
constexpr int kSize = 700;

std::string name(int place, int round) {
  return std::to_string(place) + '.' + std::to_string(round);
}

void link(Batch& batch, const std::string& from, const std::string& to) {
  batch.add(from, "a", to).add(to, "b", from);
}

void expect_one_state(const Snapshot& snapshot, IndexMode mode) {
  EXPECT_EQ(snapshot.count("a & ^b", {.index = mode}), kSize);
  EXPECT_EQ(snapshot.count("a/b & id", {.index = mode}), kSize);
  EXPECT_EQ(snapshot.count("a+", {.from = name(0, 0)}), kSize);
}

void expect_a_cycle(Rows rows) {
  std::set<std::string> sources;
  std::set<std::string> targets;
  for (const Row& row : rows) {
    sources.insert(row[0]);
    targets.insert(row[1]);
  }
  EXPECT_EQ(sources.size(), kSize);
  EXPECT_TRUE(sources == targets);
}

// The parameter is the size of the cache.
class ThreadsTest : public testing::TestWithParam<std::uint64_t> {
 protected:
  ThreadsTest() {
    Batch batch;
    for (int place = 0; place < kSize; ++place)
      link(batch, name(place, 0), name((place + 1) % kSize, 0));
    database_->write(batch, {.sync = false});
    database_->build_index();
  }

  // Odd places change, and so their neighbours never do.
  void replace_vertex(int place, int round) {
    Batch batch;
    batch.remove_vertex(name(place, round));
    link(batch, name(place - 1, 0), name(place, round + 1));
    link(batch, name(place, round + 1), name(place + 1, 0));
    database_->write(batch, {.sync = false});
  }

  // Runs each of `others` over and over, on a thread of its own, for as long as `work` takes.
  static void beside(const std::vector<std::function<void()>>& others,
                     const std::function<void()>& work) {
    std::vector<std::jthread> threads;
    threads.reserve(others.size());
    for (const auto& other : others) {
      threads.emplace_back([&other](const std::stop_token& stop) {
        do other();
        while (!stop.stop_requested());
      });
    }
    work();
  }

  Scratch scratch_;
  std::optional<Database> database_ =
      Database::open(scratch_ / "db", {.create = true, .cache_bytes = GetParam()});
};

TEST_P(ThreadsTest, EachQuerySeesOneStateBesideWritesAndIndexBuilds) {
  const Snapshot first = database_->snapshot();
  int other_round = 0;
  beside({[&] { expect_one_state(database_->snapshot(), IndexMode::always); },
          [&] { expect_one_state(database_->snapshot(), IndexMode::never); },
          [&] { expect_a_cycle(database_->query("a")); }, [&] { expect_a_cycle(first.query("b")); },
          [&] {
            replace_vertex(501, other_round++);
            EXPECT_EQ(database_->info().edges, 2 * kSize);
          }},
         [&] {
           for (int round = 0; round < 60; ++round) {
             replace_vertex(1, round);
             if (round == 20) database_->drop_index();
             if (round == 30 || round == 45) database_->build_index({.threads = 2});
           }
         });
  database_->check();
}

TEST_P(ThreadsTest, BackupAndCheckSeeOneStateWhileWritesGoOn) {
  int round = 0;
  beside({[&] { replace_vertex(1, round++); }}, [&] {
    for (const char* target : {"one", "two"}) {
      database_->backup(scratch_ / target);
      database_->check();
      const Database copy = Database::open(scratch_ / target, {.read_only = true});
      expect_one_state(copy.snapshot(), IndexMode::always);
      copy.check();
    }
  });
}

TEST_P(ThreadsTest, RowsAndSnapshotsOutliveTheirDatabaseOnOtherThreads) {
  {
    std::vector<std::jthread> threads;
    for (int round = 0; round < 3; ++round) {
      threads.emplace_back(expect_a_cycle, database_->query("a"));
      threads.emplace_back(expect_one_state, database_->snapshot(), IndexMode::automatic);
      replace_vertex(1, round);
    }
    database_.reset();
  }
  EXPECT_EQ(Database::open(scratch_ / "db").count("a", {.from = name(1, 3)}), 1);
}

INSTANTIATE_TEST_SUITE_P(Cache, ThreadsTest, testing::Values(1 << 30, 30'000));

}  // namespace
}  // namespace waymark::test
