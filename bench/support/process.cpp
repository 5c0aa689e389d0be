#include "bench/support/process.h"

#include <malloc.h>

#include <fstream>
#include <stdexcept>
#include <string>

namespace waymark::bench {

namespace {

double figure(const std::string& file, const std::string& name) {
  std::ifstream lines(file);
  double value = 0;
  for (std::string word; lines >> word;) {
    if (word == name && lines >> value) return value;
  }
  throw std::runtime_error("this system has no " + name + " in " + file);
}

}  // namespace

void reset_peak_memory() {
  malloc_trim(0);
  // proc(5): 5 resets the peak resident size.
  if (!(std::ofstream("/proc/self/clear_refs") << 5 << std::flush))
    throw std::runtime_error("this system cannot reset a process's peak memory");
}

double peak_megabytes() { return figure("/proc/self/status", "VmHWM:") * 1024 / 1e6; }

double written_megabytes() { return figure("/proc/self/io", "wchar:") / 1e6; }

}  // namespace waymark::bench
