// How much of the machine this process may use, from which every default size follows.
#pragma once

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

// Lowers `limits` to those of this process's control groups and their ancestors. It reads the
// folders `proc` and `sys` below `root`.
MachineLimits within_control_groups(MachineLimits limits, const std::filesystem::path& root);

}  // namespace waymark
