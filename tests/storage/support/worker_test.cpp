#include "storage/support/worker.h"

#include <gtest/gtest.h>

#include <atomic>
#include <semaphore>
#include <thread>

#include "tests/support/fault.h"

namespace waymark {
namespace {

TEST(Worker, RequestsDuringARunAreServedByOneMore) {
  std::counting_semaphore<> begun(0);
  std::counting_semaphore<> allowed(0);
  int runs = 0;
  Worker worker([&](const auto&, const auto&) {
    begun.release();
    allowed.acquire();
    ++runs;
  });
  worker.start();
  worker.request();
  begun.acquire();
  for (int i = 0; i < 5; ++i) worker.request();
  allowed.release(10);
  worker.wait({}, {});
  EXPECT_EQ(runs, 2);
}

TEST(Worker, AWaitHearsOfAFailureAndTheNextTriesAgain) {
  std::atomic<bool> fails = true;
  Worker worker([&](const auto&, const auto&) {
    if (fails) throw Failure(Fault::io, "the disk is full");
  });
  worker.start();
  worker.request();
  EXPECT_EQ(test::fault_of([&] { worker.wait({}, {}); }), Fault::io);
  fails = false;
  EXPECT_EQ(test::fault_of([&] { worker.wait({}, {}); }), std::nullopt);
}

TEST(Worker, AnInterruptedRunStartsAgain) {
  int runs = 0;
  Worker worker([&](const std::stop_token& stop, const ProgressSink& progress) {
    if (++runs > 1) return;
    progress("spinning", 0, 0);
    for (const Budget budget({.cancel = stop});; std::this_thread::yield()) budget.check();
  });
  worker.start();
  worker.request();
  worker.wait([&](auto, auto, auto) { worker.interrupt(); }, {});
  EXPECT_EQ(runs, 2);
}

}  // namespace
}  // namespace waymark
