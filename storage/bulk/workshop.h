// What every stage of a bulk load works with: threads, memory, scratch files and progress.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <string_view>

#include "storage/bulk/spill_space.h"
#include "storage/support/budget.h"

namespace waymark::storage {

class Workshop {
 public:
  // `threads` is 0 for one a core. Fewer work if the budget is too small for so many.
  Workshop(ScratchFolder folder, Budget& budget, unsigned threads, ProgressSink progress = {});

  Budget& budget() const { return budget_; }
  unsigned threads() const { return threads_; }
  SpillSpace new_space() const { return {folder_, budget_}; }

  // The memory that each thread may plan with, in a stage that starts now.
  std::size_t share() const { return budget_.memory_left() / 2 / threads_; }
  // What a batch of names and edges may take before it is stored.
  std::size_t batch_bytes() const;

  // Runs a stage of `tasks` on all threads, or on one if `work`, in names and edges, is little.
  void run(std::string_view stage, std::size_t tasks, std::uint64_t work,
           const std::function<void(std::size_t task)>& body) const;

 private:
  ScratchFolder folder_;
  Budget& budget_;
  unsigned threads_;
  ProgressSink progress_;
};

}  // namespace waymark::storage
