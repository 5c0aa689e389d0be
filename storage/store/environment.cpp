#include "storage/store/environment.h"

#include <dlfcn.h>
#include <rocksdb/system_clock.h>

#include <algorithm>
#include <condition_variable>
#include <list>
#include <mutex>
#include <thread>

#include "storage/store/shelter.h"
#include "storage/support/parallel.h"

namespace waymark::storage {
namespace {

constinit thread_local bool is_timer_unwanted = false;

// RocksDB pauses for a second after each error in the background. It will not try again here, so
// the pause would only hold up the report of the error.
class ImpatientClock final : public rocksdb::SystemClockWrapper {
 public:
  ImpatientClock() : SystemClockWrapper(SystemClock::Default()) {}
  const char* Name() const override { return "ImpatientClock"; }
  void SleepForMicroseconds(int micros) override {
    target_->SleepForMicroseconds(std::min(micros, 2000));
  }
};

}  // namespace

// No option turns the timer off, so this stands in for DBImpl::StartPeriodicTaskScheduler of the
// shared library, and passes on the calls that are not Waymark's.
#define WAYMARK_START_TIMER "_ZN7rocksdb6DBImpl26StartPeriodicTaskSchedulerEv"
[[gnu::weak, gnu::visibility("default")]] rocksdb::Status start_timer(void* database) __asm__(
    WAYMARK_START_TIMER);

rocksdb::Status start_timer(void* database) {
  void* const original = is_timer_unwanted ? nullptr : dlsym(RTLD_NEXT, WAYMARK_START_TIMER);
  if (original == nullptr) return rocksdb::Status::OK();
  return reinterpret_cast<decltype(&start_timer)>(original)(database);
}

// The same for a static RocksDB, whose calls storage/CMakeLists.txt has the linker send here.
rocksdb::Status skip_timer(void* database) __asm__("__wrap_" WAYMARK_START_TIMER);
rocksdb::Status skip_timer(void* /*database*/) { return rocksdb::Status::OK(); }

Environment::WithoutTimer::WithoutTimer() { is_timer_unwanted = true; }
Environment::WithoutTimer::~WithoutTimer() { is_timer_unwanted = false; }

class Environment::Worker {
 public:
  struct Job {
    void (*run)(void*);
    void (*discard)(void*);  // may be null
    void* argument;
    void* tag;
  };

  Worker() : thread_(start_thread([this] { work(); })) {}
  ~Worker() { stop(); }

  void add(const Job& job) {
    const std::lock_guard lock(mutex_);
    jobs_.push_back(job);
    changed_.notify_one();
  }

  int remove(void* tag) {
    std::list<Job> removed;
    {
      const std::lock_guard lock(mutex_);
      for (auto next = jobs_.begin(); next != jobs_.end();) {
        if (const auto job = next++; job->tag == tag) removed.splice(removed.end(), jobs_, job);
      }
    }
    for (const Job& job : removed) {
      if (job.discard != nullptr) job.discard(job.argument);
    }
    return static_cast<int>(removed.size());
  }

  void stop() {
    {
      const std::lock_guard lock(mutex_);
      is_stopping_ = true;
      changed_.notify_one();
    }
    if (thread_.joinable()) thread_.join();
  }

 private:
  void work() {
    for (std::unique_lock lock(mutex_);; lock.lock()) {
      changed_.wait(lock, [&] { return is_stopping_ || !jobs_.empty(); });
      if (is_stopping_) return;
      const Job job = jobs_.front();
      jobs_.pop_front();
      lock.unlock();
      const Shelter shelter(std::nothrow);
      job.run(job.argument);
    }
  }

  std::mutex mutex_;
  std::condition_variable changed_;
  std::list<Job> jobs_;
  bool is_stopping_ = false;
  std::jthread thread_;
};

Environment::Environment(const std::shared_ptr<rocksdb::FileSystem>& files)
    : EnvWrapper(rocksdb::NewCompositeEnv(files)) {
  file_system_ = files;
  system_clock_ = std::make_shared<ImpatientClock>();
}

Environment::~Environment() = default;

void Environment::start_threads() {
  for (std::unique_ptr<Worker>& each : workers_) each = std::make_unique<Worker>();
}

void Environment::stop_threads() {
  for (const std::unique_ptr<Worker>& each : workers_) {
    if (each) each->stop();
  }
}

// RocksDB schedules nothing for a reader.
void Environment::Schedule(void (*run)(void*), void* argument, Priority priority, void* tag,
                           void (*discard)(void*)) {
  worker(priority)->add({run, discard, argument, tag});
}

int Environment::UnSchedule(void* tag, Priority priority) {
  return priority == BOTTOM || worker(priority) == nullptr ? 0 : worker(priority)->remove(tag);
}

}  // namespace waymark::storage
