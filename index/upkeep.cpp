#include "index/upkeep.h"

#include <algorithm>
#include <utility>

#include "index/build/build.h"

namespace waymark::index {
namespace {

using storage::GraphDelta;
using storage::Transaction;

// What a commit may spend on the index, in rough nanoseconds. What it spends counts against the
// next commits until this many times as long has passed. So a stream of writes that never pauses
// leaves the index to the background, which does the work in fewer and larger steps.
constexpr std::uint64_t kAllowance = 10'000'000;
constexpr std::uint64_t kAllowancePerEdge = 50'000;
constexpr std::uint64_t kLeastAllowance = 2'000'000;
constexpr std::uint64_t kRestPerCost = 4;

std::function<void()> poll_of(const Budget& budget) {
  return [&budget] { budget.check(); };
}

// An index that an earlier writer left behind is exact for no state that is at hand.
Backlog backlog_from_index(const storage::Store& store) {
  std::shared_ptr<const storage::View> newest = store.snapshot();
  return Backlog(read_manifest(*newest)->is_current() ? std::move(newest) : nullptr);
}

}  // namespace

Upkeep::Upkeep(std::shared_ptr<storage::Store> store)
    : store_(std::move(store)),
      worker_([this](const auto& stop, const auto& progress) { catch_up(stop, progress); }) {}

Upkeep::~Upkeep() {
  try {
    if (waits_at_close_) worker_.wait({}, {});
  } catch (const std::exception&) {
    // The index stays behind, and the next writer sees to it.
  }
}

void Upkeep::commit(Transaction& transaction, const GraphDelta* delta, bool sync, Budget& budget) {
  waits_at_close_ = true;
  const bool has_backlog = [&] {
    const std::lock_guard lock(mutex_);
    return backlog_.has_value();
  }();
  const std::shared_ptr<const Manifest> manifest = read_manifest(transaction);
  const bool is_in_step =
      !has_backlog && (!manifest->definition || (manifest->is_current() && delta != nullptr &&
                                                 follow_at_once(transaction, *delta, budget)));
  budget.check();
  is_in_step ? transaction.commit(sync) : commit_behind(transaction, delta, sync);
}

bool Upkeep::follow_at_once(Transaction& transaction, const GraphDelta& delta, Budget& budget) {
  const std::size_t edges = delta.added.size() + delta.removed.size();
  if (edges == 0) return true;
  const Clock::time_point now = Clock::now();
  const std::chrono::nanoseconds rested = now - std::exchange(debt_time_, now);
  debt_ -= std::min<std::uint64_t>(debt_, rested.count() / kRestPerCost);

  const std::uint64_t most = kAllowance + kAllowancePerEdge * edges;
  const auto [outcome, cost] =
      follower_.follow(transaction, {transaction.base(), transaction, delta},
                       std::max(kLeastAllowance, most - std::min(most, debt_)), budget);
  debt_ = std::min(debt_ + cost, most);
  return outcome == Follower::Outcome::followed;
}

void Upkeep::commit_behind(Transaction& transaction, const GraphDelta* delta, bool sync) {
  worker_.start();
  const std::shared_ptr<const Manifest> manifest = read_manifest(transaction);
  const std::lock_guard lock(mutex_);
  if (!backlog_) backlog_ = backlog_from_index(*store_);
  worker_.request();  // its run begins by waiting for this transaction to end
  try {
    backlog_->add(delta);
    StaleLabels stale = manifest->stale;
    stale.add(backlog_->labels());
    if (manifest->definition && stale != manifest->stale) write_stale_labels(transaction, stale);
    transaction.commit(sync);
  } catch (...) {
    backlog_->forget_edges();  // whether they were stored may not be known
    throw;
  }
}

std::shared_ptr<const storage::View> Upkeep::renew(std::unique_ptr<Transaction> transaction,
                                                   const Budget& budget, const Renewal& renewal) {
  std::unique_lock lock(mutex_);
  Backlog taken = backlog_ ? std::move(*backlog_) : backlog_from_index(*store_);
  backlog_.emplace(store_->snapshot());
  lock.unlock();
  try {
    transaction->step_aside();
    renewal(*transaction, taken);
    transaction->step_in(poll_of(budget));
    lock.lock();
    write_stale_labels(*transaction, backlog_->labels());
    transaction->commit(/*sync=*/false);
    if (backlog_->labels().empty()) backlog_.reset();
    return store_->snapshot();
  } catch (...) {
    if (lock)
      taken.forget_edges();  // whether the commit took place may not be known
    else
      lock.lock();
    const Backlog later = *std::exchange(backlog_, std::nullopt);
    taken.add(later);
    if (!taken.labels().empty()) backlog_ = std::move(taken);
    throw;
  }
}

void Upkeep::catch_up(const std::stop_token& stop, const ProgressSink& progress) {
  Budget budget({.cancel = stop});
  const Turns::Turn turn = renewals_.take(poll_of(budget));
  std::unique_ptr<Transaction> begun = store_->begin(poll_of(budget));
  const std::shared_ptr<const Manifest> manifest = read_manifest(*begun);
  if (!manifest->definition || manifest->is_current()) {
    const std::lock_guard lock(mutex_);
    return backlog_.reset();
  }
  renew(std::move(begun), budget, [&](Transaction& transaction, Backlog& backlog) {
    auto outcome = Follower::Outcome::gave_up;
    if (backlog.can_be_followed()) {
      progress("updating the index", 0, 0);
      const GraphDelta delta = backlog.net_change();
      const GraphChange change{backlog.start(), transaction.base(), delta};
      outcome = follower_.follow(transaction, change, kUnlimited, budget).outcome;
    }
    if (outcome == Follower::Outcome::followed) return;
    const bool is_outgrown = outcome == Follower::Outcome::outgrown;
    index::build(transaction, manifest->definition->settings,
                 is_outgrown ? Occasion::outgrown : Occasion::write, 0, budget, progress);
    ++rebuilds_;
  });
}

// Whatever the background thread is doing to the index is about to become pointless.
Turns::Turn Upkeep::take_over(const Budget& budget) {
  return renewals_.take([&] {
    budget.check();
    worker_.interrupt();
  });
}

std::shared_ptr<const storage::View> Upkeep::build(const Settings& settings, unsigned threads,
                                                   Budget& budget, const ProgressSink& progress) {
  const Turns::Turn turn = take_over(budget);
  return renew(store_->begin(poll_of(budget)), budget, [&](Transaction& transaction, Backlog&) {
    index::build(transaction, settings, Occasion::requested, threads, budget, progress);
  });
}

void Upkeep::drop() {
  const Turns::Turn turn = take_over(Budget());
  const std::unique_ptr<Transaction> transaction = store_->begin();
  index::drop(*transaction);
  transaction->commit(/*sync=*/true);
  const std::lock_guard lock(mutex_);
  backlog_.reset();
}

void Upkeep::resume() {
  const std::shared_ptr<const Manifest> manifest = read_manifest(*store_->snapshot());
  if (!manifest->definition || manifest->is_current()) return;
  worker_.start();
  worker_.request();
}

void Upkeep::wait(const Budget& budget, const ProgressSink& progress) {
  try {
    worker_.wait(progress, poll_of(budget));
  } catch (...) {
    waits_at_close_ = false;
    throw;
  }
}

}  // namespace waymark::index
