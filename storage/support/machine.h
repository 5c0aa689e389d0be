// How much of the machine this process may use, from which every default size follows.
#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>

namespace waymark {

struct MachineLimits {
  std::uint64_t memory = 0;  // in bytes
  unsigned cores = 1;

  friend bool operator==(const MachineLimits&, const MachineLimits&) = default;
};

// The least of what the hardware has, what `taskset` and `ulimit` allow, and what the container
// does. It is found out once.
const MachineLimits& machine_limits();

// Throws std::bad_alloc unless so much memory is to be had just now. It comes before a call into a
// C library that does not survive a failed allocation.
void require_headroom(std::size_t bytes);

// Lowers `limits` to those of this process's control groups and their ancestors. It reads the
// folders `proc` and `sys` below `root`.
MachineLimits within_control_groups(MachineLimits limits, const std::filesystem::path& root);

}  // namespace waymark
