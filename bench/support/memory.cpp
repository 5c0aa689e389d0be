#include "bench/support/memory.h"

#include <malloc.h>

#include <fstream>
#include <stdexcept>
#include <string>

namespace waymark::bench {

void reset_peak_memory() {
  malloc_trim(0);
  // proc(5): 5 resets the peak resident size.
  if (!(std::ofstream("/proc/self/clear_refs") << 5 << std::flush))
    throw std::runtime_error("this system cannot reset a process's peak memory");
}

double peak_megabytes() {
  std::ifstream status("/proc/self/status");
  double kibibytes = 0;
  for (std::string word; status >> word;) {
    if (word == "VmHWM:" && status >> kibibytes) return kibibytes * 1024 / 1e6;
  }
  throw std::runtime_error("this system does not report a process's peak memory");
}

}  // namespace waymark::bench
