// What the process itself can do to an open database: fork, exit, and run out of memory or threads.
#include <gtest/gtest.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>
#include <waymark/waymark.h>

#include <array>
#include <csignal>
#include <cstdlib>
#include <fstream>
#include <functional>
#include <optional>
#include <stop_token>
#include <string>

#include "tests/support/fault.h"
#include "tests/support/scratch.h"

namespace waymark::test {
namespace {

#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
constexpr bool kIsSanitized = true;
#else
constexpr bool kIsSanitized = false;
#endif

// The child ends by exit(), which destroys the statics, with what `work` returns. One that hangs is
// ended by its alarm.
pid_t start_child(const std::function<int()>& work) {
  std::fflush(nullptr);
  const pid_t child = fork();
  if (child != 0) return child;
  alarm(120);
  const int status = [&]() noexcept { return work(); }();
  kIsSanitized ? _exit(status) : std::exit(status);  // the parent's threads would count as leaks
}

int status_of(pid_t child) {
  int status = 0;
  waitpid(child, &status, 0);
  return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

Batch chain(int begin, int end) {
  Batch batch;
  for (int i = begin; i < end; ++i) batch.add(std::to_string(i), "a", std::to_string(i + 1));
  return batch;
}

class ProcessTest : public testing::Test {
 protected:
  ProcessTest() {
    database_->write(chain(0, 10));
    database_->build_index();
  }

  Scratch scratch_;
  std::filesystem::path folder_ = scratch_ / "db";
  std::optional<Database> database_ = Database::open(folder_, {.create = true});
};

TEST_F(ProcessTest, AChildOpensDatabasesOfItsOwn) {
  if (kIsSanitized)
    GTEST_SKIP() << "the sanitizers' allocators do not survive a fork beside threads";
  for (const bool parent_has_closed : {false, true}) {
    if (parent_has_closed) database_.reset();
    const pid_t child = start_child([&] {
      Database own = Database::open(scratch_ / "own", {.create = true});
      own.build_index();
      own.write(chain(0, 5000));
      own.check();
      return Database::open(folder_, {.read_only = true}).count("a/a") == 9 ? 0 : 1;
    });
    EXPECT_EQ(status_of(child), 0);
  }
}

TEST_F(ProcessTest, WhatAChildInheritsOnlyThrowsAndHarmsNobody) {
  if (kIsSanitized)
    GTEST_SKIP() << "the sanitizers' allocators do not survive a fork beside threads";
  database_->write(chain(10, 20'000));  // the index's thread is at work
  std::optional<Snapshot> snapshot = database_->snapshot();
  std::optional<Rows> rows = snapshot->query("a{1,20}");
  rows->begin();
  const pid_t child = start_child([&] {
    const std::array<std::function<void()>, 5> uses = {
        [&] { database_->write(chain(-5, 0)); }, [&] { database_->count("a"); },
        [&] { database_->drop_index(); }, [&] { snapshot->count("a"); },
        [&] {
          for (const Row& row : *rows) static_cast<void>(row[0]);
        }};
    int wrong = 0;
    for (const auto& use : uses) wrong = 2 * wrong + (error_of(use) != ErrorCode::invalid_argument);
    rows.reset();
    snapshot.reset();
    database_.reset();
    return wrong;
  });
  EXPECT_EQ(status_of(child), 0);
  EXPECT_EQ(database_->count("a"), 20'000);
  database_->check();
}

TEST_F(ProcessTest, AChildDoesNotKeepItsParentsLock) {
  std::array<int, 2> started{};
  ASSERT_EQ(pipe(started.data()), 0);
  char byte = 0;
  const pid_t child = start_child([&] { return write(started[1], &byte, 1) == 1 ? pause() : 1; });
  ASSERT_EQ(read(started[0], &byte, 1), 1);
  database_.reset();
  EXPECT_EQ(error_of([&] { Database::open(folder_); }), std::nullopt);
  kill(child, SIGKILL);
  EXPECT_EQ(status_of(child), 128 + SIGKILL);
  for (const int end : started) close(end);
}

TEST_F(ProcessTest, ExitInTheMidstOfARebuildLosesNothing) {
  database_.reset();
  const pid_t child = start_child([&] {
    database_ = Database::open(folder_);
    database_->write(chain(10, 50'000), {.sync = false});
    return 0;
  });
  EXPECT_EQ(status_of(child), 0);
  database_ = Database::open(folder_);
  EXPECT_EQ(database_->count("a/a", {.index = IndexMode::always}), 49'999);
  database_->wait_for_index();
  EXPECT_TRUE(database_->info().index->current);
  database_->check();
}

// Small margins leave no room for a thread's stack, and large ones fail somewhere in the writes.
TEST_F(ProcessTest, RunningOutOfMemoryOrThreadsEndsInAnError) {
  if (kIsSanitized) GTEST_SKIP() << "the sanitizers need all the address space";
  constexpr int kBatch = 2000;
  database_.reset();
  int failures = 0;
  for (rlim_t megabytes = 0; megabytes < 120; megabytes += 8) {
    const pid_t child = start_child([&] {
      rlim_t pages = 0;
      std::ifstream("/proc/self/statm") >> pages;
      rlimit limit{pages * getpagesize(), RLIM_INFINITY};
      setrlimit(RLIMIT_AS, &limit);
      // Uses up what earlier tests have freed.
      for (void* volatile ballast = this; ballast != nullptr;) ballast = std::malloc(1 << 16);
      limit.rlim_cur += megabytes << 20;
      setrlimit(RLIMIT_AS, &limit);
      try {
        Database database = Database::open(folder_);
        const auto edges = static_cast<int>(database.count("a"));
        for (int i = edges; i < edges + 4 * kBatch; i += kBatch)
          database.write(chain(i, i + kBatch));
        return 0;
      } catch (const Error& error) {
        return error.code() == ErrorCode::out_of_memory ? 1 : 2;
      } catch (const std::bad_alloc&) {
        return 3;  // in making a batch
      }
    });
    const int status = status_of(child);
    EXPECT_TRUE(status == 0 || status == 1 || status == 3) << megabytes << " MB: " << status;
    failures += status == 1 ? 1 : 0;
  }
  EXPECT_GT(failures, 0);
  const Database database = Database::open(folder_, {.read_only = true});
  EXPECT_EQ(database.count("a") % kBatch, 10);
  database.check();
}

TEST_F(ProcessTest, ACancelledWriteLeavesNothing) {
  std::stop_source stop;
  database_->write(chain(10, 11), {.cancel = stop.get_token()});
  stop.request_stop();
  EXPECT_EQ(error_of([&] { database_->write(chain(11, 12), {.cancel = stop.get_token()}); }),
            ErrorCode::cancelled);
  EXPECT_EQ(database_->count("a"), 11);
}

}  // namespace
}  // namespace waymark::test
