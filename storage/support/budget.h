// The one mechanism by which long work honours a deadline, cancellation and a memory limit.
#pragma once

#include <atomic>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <stop_token>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

namespace waymark {

// Half of the machine's memory, or of the container's if that is less.
std::uint64_t default_memory_limit();

// Thread-safe. It must outlive every container that is charged to it.
class Budget {
 public:
  struct Limits {
    std::optional<std::chrono::duration<double>> timeout{};
    std::uint64_t memory = 0;  // bytes; 0 stands for default_memory_limit()
    std::stop_token cancel{};
  };

  Budget() : Budget(Limits{}) {}
  explicit Budget(Limits limits);
  Budget(const Budget&) = delete;
  Budget& operator=(const Budget&) = delete;

  // Throws Fault::timeout or Fault::cancelled when it is time to stop. Hot loops use a Pacer.
  void check() const;

  // Throws Fault::out_of_memory, and charges nothing, if the limit would be passed.
  void charge(std::size_t bytes);
  void release(std::size_t bytes) noexcept { used_.fetch_sub(bytes, std::memory_order_relaxed); }

  std::uint64_t memory_limit() const { return limits_.memory; }
  std::uint64_t memory_left() const;

  // The ticks that Pacers have reported so far: a measure of cost that no other load disturbs.
  std::uint64_t work() const { return work_.load(std::memory_order_relaxed); }
  void add_work(std::uint64_t ticks) const { work_.fetch_add(ticks, std::memory_order_relaxed); }

 private:
  Limits limits_;
  std::chrono::steady_clock::time_point start_;
  std::atomic<std::uint64_t> used_{0};
  mutable std::atomic<std::uint64_t> work_{0};
};

// Counts the work of a loop in ticks, each of a few nanoseconds. Every few thousand it reports them
// to the budget and checks it. One a thread; the budget must outlive it.
class Pacer {
 public:
  explicit Pacer(const Budget& budget) : budget_(&budget) {}
  Pacer(const Pacer& other) : budget_(other.budget_) {}
  Pacer& operator=(const Pacer& other) {
    if (this != &other) budget_ = other.budget_;
    return *this;
  }
  ~Pacer() {
    if (done_ > 0) budget_->add_work(done_);
  }

  void tick(std::size_t work = 1) {
    done_ += work;
    if (done_ < kInterval) [[likely]]
      return;
    budget_->add_work(std::exchange(done_, 0));
    budget_->check();
  }

 private:
  static constexpr std::size_t kInterval = 1 << 13;
  const Budget* budget_;
  std::size_t done_ = 0;
};

// Memory that no Charged allocator sees, such as a pinned page, held against a budget for as long
// as this lives.
class Charge {
 public:
  explicit Charge(Budget& budget, std::size_t bytes = 0) : budget_(&budget) { add(bytes); }
  Charge(Charge&& other) noexcept
      : budget_(other.budget_), bytes_(std::exchange(other.bytes_, 0)) {}
  ~Charge() { clear(); }

  std::size_t bytes() const { return bytes_; }
  void add(std::size_t bytes) {
    if (bytes > 0) budget_->charge(bytes);
    bytes_ += bytes;
  }
  void clear() noexcept {
    if (bytes_ > 0) budget_->release(std::exchange(bytes_, 0));
  }

 private:
  Budget* budget_;
  std::size_t bytes_ = 0;
};

// Working memory charged to `budget`, or ordinary memory if there is none.
void* allocate_charged(Budget* budget, std::size_t bytes);
void free_charged(Budget* budget, void* memory, std::size_t bytes) noexcept;

// An allocator that charges a budget, and converts from one: `Vector<int> v(budget)`. One made
// without a budget charges nothing, which suits what the page cache owns.
template <class T, bool kZeroed = true>
class Charged {
 public:
  using value_type = T;
  using propagate_on_container_move_assignment = std::true_type;
  using propagate_on_container_swap = std::true_type;
  template <class U>
  struct rebind {
    using other = Charged<U, kZeroed>;
  };

  Charged() = default;
  Charged(Budget& budget) : budget_(&budget) {}
  template <class U, bool kOther>
  Charged(const Charged<U, kOther>& other) : budget_(other.budget()) {}

  // NOLINTBEGIN(bugprone-sizeof-expression): T may well be a pointer
  T* allocate(std::size_t n) { return static_cast<T*>(allocate_charged(budget_, n * sizeof(T))); }
  void deallocate(T* memory, std::size_t n) noexcept {
    free_charged(budget_, memory, n * sizeof(T));
  }
  // NOLINTEND(bugprone-sizeof-expression)

  template <class U>
  requires(!kZeroed) void construct(U* place) { ::new (static_cast<void*>(place)) U; }

  Budget* budget() const { return budget_; }
  friend bool operator==(const Charged&, const Charged&) = default;

 private:
  Budget* budget_ = nullptr;
};

template <class T>
using Vector = std::vector<T, Charged<T>>;

// A Vector whose resize(n) leaves the new elements uninitialised.
template <class T>
using Buffer = std::vector<T, Charged<T, false>>;

// Told how far a stage of long work has come; `total` is 0 when unknown. May be empty.
using ProgressSink =
    std::function<void(std::string_view stage, std::uint64_t done, std::uint64_t total)>;

}  // namespace waymark
