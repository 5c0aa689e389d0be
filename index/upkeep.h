// Keeps the index in step with the graph, without ever making a commit wait long for it.
//
// The stored index is always exact for some state of the graph. Mostly a commit changes the index
// along with the graph. Where that would take long, it only lists its labels as stale, so that
// queries on them bypass the index, and a thread catches up beside the writes that come after: it
// follows many commits at once, or builds afresh if that is cheaper.
#pragma once

#include <atomic>
#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>

#include "index/update/backlog.h"
#include "index/update/follower.h"
#include "storage/store/store.h"
#include "storage/support/turns.h"
#include "storage/support/worker.h"

namespace waymark::index {

// One for each store, and the only way by which its graph and index may change. Thread-safe.
class Upkeep {
 public:
  explicit Upkeep(std::shared_ptr<storage::Store> store);
  // Lets the index catch up, unless a wait() was given up since the last commit.
  ~Upkeep();

  // Commits a transaction that has changed the graph by `delta`, or in any way if that is null.
  void commit(storage::Transaction& transaction, const storage::GraphDelta* delta, bool sync,
              Budget& budget);

  // Replaces any index, while writes go on. Returns the state that this led to.
  std::shared_ptr<const storage::View> build(const Settings& settings, unsigned threads,
                                             Budget& budget, const ProgressSink& progress);
  void drop();

  // Returns once the index has caught up with the commits that were made through this object.
  void wait(const Budget& budget, const ProgressSink& progress);
  // Sets to work on an index that an earlier writer left behind.
  void resume();

  // How often the background thread has built the index afresh.
  std::uint64_t rebuilds() const { return rebuilds_; }

 private:
  using Clock = std::chrono::steady_clock;
  // Brings the index of a transaction up to its graph. The backlog leads there from the old index.
  using Renewal = std::function<void(storage::Transaction&, Backlog&)>;

  bool follow_at_once(storage::Transaction& transaction, const storage::GraphDelta& delta,
                      Budget& budget);
  void commit_behind(storage::Transaction& transaction, const storage::GraphDelta* delta,
                     bool sync);
  void catch_up(const std::stop_token& stop, const ProgressSink& progress);
  Turns::Turn take_over(const Budget& budget);
  std::shared_ptr<const storage::View> renew(std::unique_ptr<storage::Transaction> transaction,
                                             const Budget& budget, const Renewal& renewal);

  std::shared_ptr<storage::Store> store_;
  Turns renewals_;
  // Commits use it while there is no backlog, and renewals while there is one.
  Follower follower_;
  std::uint64_t debt_ = 0;  // what following has lately cost the commits, as of `debt_time_`
  Clock::time_point debt_time_;

  std::mutex mutex_;
  // Since the state that the index is exact for, or will be after the renewal in progress.
  std::optional<Backlog> backlog_;
  std::atomic<bool> waits_at_close_{true};
  std::atomic<std::uint64_t> rebuilds_{0};
  Worker worker_;
};

}  // namespace waymark::index
