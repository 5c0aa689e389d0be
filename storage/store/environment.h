// What one RocksDB instance gets of the operating system: its files, its clock and its threads.
//
// RocksDB's own threads belong to the process. They start whenever it likes and never end, so a
// thread that cannot start aborts the program, and a forked child waits for threads that it does
// not have. Here they belong to the database instead: a writer starts two when it opens and ends
// them when it closes, and a reader has none.
#pragma once

#include <rocksdb/env.h>

#include <array>
#include <memory>

namespace waymark::storage {

class Environment final : public rocksdb::EnvWrapper {
 public:
  explicit Environment(const std::shared_ptr<rocksdb::FileSystem>& files);
  ~Environment() override;

  // Throws Fault::out_of_memory if the system has no thread to give.
  void start_threads();
  // Lets the jobs that are running finish, and runs no more.
  void stop_threads();

  // While one lives, a database that this thread opens for writing does without RocksDB's timer,
  // which is another thread of the process. All that the timer would do here is flush a logger.
  struct WithoutTimer {
    WithoutTimer();
    ~WithoutTimer();
  };

  const char* Name() const override { return "WaymarkEnvironment"; }
  void Schedule(void (*run)(void*), void* argument, Priority priority, void* tag,
                void (*discard)(void*)) override;
  int UnSchedule(void* tag, Priority priority) override;
  int GetBackgroundThreads(Priority priority) override { return priority == BOTTOM ? 0 : 1; }
  void SetBackgroundThreads(int, Priority) override {}
  void IncBackgroundThreadsIfNeeded(int, Priority) override {}

 private:
  class Worker;
  Worker* worker(Priority priority) const { return workers_[priority == HIGH ? 0 : 1].get(); }

  std::array<std::unique_ptr<Worker>, 2> workers_;  // for flushes, and for compactions
};

}  // namespace waymark::storage
