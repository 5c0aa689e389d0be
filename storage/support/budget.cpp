#include "storage/support/budget.h"

#include <algorithm>
#include <cstdio>
#include <new>
#include <string>

#include "storage/support/failure.h"
#include "storage/support/machine.h"
#include "storage/support/working_memory.h"

namespace waymark {
namespace {

constexpr std::uint64_t kMebibyte = 1 << 20;

std::string with_unit(double value, const char* unit) {
  char text[32];
  std::snprintf(text, sizeof text, "%.5g %s", value, unit);
  return text;
}

}  // namespace

std::uint64_t default_memory_limit() { return machine_limits().memory / 2; }

Budget::Budget(Limits limits) : limits_(std::move(limits)) {
  if (limits_.memory == 0) limits_.memory = default_memory_limit();
  if (limits_.timeout) start_ = std::chrono::steady_clock::now();
}

void Budget::check() const {
  if (limits_.cancel.stop_requested()) throw Failure(Fault::cancelled, "cancelled");
  if (limits_.timeout && std::chrono::steady_clock::now() - start_ > *limits_.timeout) {
    throw Failure(Fault::timeout, "timed out after " + with_unit(limits_.timeout->count(), "s") +
                                      "; narrow the query or raise --timeout");
  }
}

void Budget::charge(std::size_t bytes) {
  if (bytes <= limits_.memory) {
    if (used_.fetch_add(bytes, std::memory_order_relaxed) <= limits_.memory - bytes) return;
    release(bytes);
  }
  throw Failure(Fault::out_of_memory,
                "this needs more than the memory limit of " +
                    (limits_.memory < kMebibyte
                         ? std::to_string(limits_.memory) + " bytes"
                         : with_unit(static_cast<double>(limits_.memory) / kMebibyte, "MiB")) +
                    "; ask for less or raise --memory-limit");
}

std::uint64_t Budget::memory_left() const {
  return limits_.memory - std::min(limits_.memory, used_.load(std::memory_order_relaxed));
}

void* allocate_charged(Budget* budget, std::size_t bytes) {
  if (budget == nullptr) return take_fresh_memory(bytes);
  budget->charge(bytes);
  try {
    return take_working_memory(bytes);
  } catch (const std::bad_alloc&) {
    budget->release(bytes);
    throw;
  }
}

void free_charged(Budget* budget, void* memory, std::size_t bytes) noexcept {
  if (budget == nullptr) return free_fresh_memory(memory, bytes);
  return_working_memory(memory, bytes);
  budget->release(bytes);
}

}  // namespace waymark
