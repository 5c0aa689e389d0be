#include "storage/support/machine.h"

#include <sched.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <string>
#include <thread>

namespace waymark {
namespace {

namespace fs = std::filesystem;

// 0 if the file has no such number. A group with no limit has "max" or -1 there.
std::uint64_t number_in(const fs::path& file, int position = 0) {
  std::ifstream in(file);
  std::int64_t number = 0;
  for (int at = 0; at <= position; ++at) in >> number;
  return in && number > 0 ? static_cast<std::uint64_t>(number) : 0;
}

void lower_memory(MachineLimits& limits, std::uint64_t bytes) {
  if (bytes > 0) limits.memory = std::min(limits.memory, bytes);
}

// The group may run for `quota` microseconds in each `period`.
void lower_cores(MachineLimits& limits, std::uint64_t quota, std::uint64_t period) {
  if (quota == 0 || period == 0) return;
  limits.cores =
      static_cast<unsigned>(std::min<std::uint64_t>(limits.cores, (quota + period - 1) / period));
}

// Control groups have two versions, and each names these files in its own way.
void lower_to_group(MachineLimits& limits, const fs::path& group) {
  lower_memory(limits, number_in(group / "memory.max"));
  lower_memory(limits, number_in(group / "memory.limit_in_bytes"));
  lower_cores(limits, number_in(group / "cpu.max"), number_in(group / "cpu.max", 1));
  lower_cores(limits, number_in(group / "cpu.cfs_quota_us"),
              number_in(group / "cpu.cfs_period_us"));
}

MachineLimits process_limits() {
  MachineLimits limits{static_cast<std::uint64_t>(sysconf(_SC_PHYS_PAGES)) *
                           static_cast<std::uint64_t>(sysconf(_SC_PAGESIZE)),
                       std::max(1U, std::thread::hardware_concurrency())};
  if (cpu_set_t allowed; sched_getaffinity(0, sizeof allowed, &allowed) == 0)
    limits.cores = static_cast<unsigned>(CPU_COUNT(&allowed));
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    if (rlimit limit{}; getrlimit(resource, &limit) == 0) lower_memory(limits, limit.rlim_cur);
  }
  return limits;
}

}  // namespace

void require_headroom(std::size_t bytes) {
  void* volatile room = ::operator new(bytes);  // volatile, or the compiler would drop both calls
  ::operator delete(room);
}

const MachineLimits& machine_limits() {
  static const MachineLimits limits = within_control_groups(process_limits(), "/");
  return limits;
}

// A line is "0::/path" in version 2, and as in "4:cpu,cpuacct:/path" in version 1.
MachineLimits within_control_groups(MachineLimits limits, const fs::path& root) {
  std::ifstream groups(root / "proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const std::size_t start = line.find(':') + 1;
    const std::size_t end = line.find(":/", start);
    if (end == std::string::npos) continue;
    const std::string controllers = line.substr(start, end - start);
    const auto has = [&](const std::string& name) {
      return (',' + controllers + ',').find(',' + name + ',') != std::string::npos;
    };
    if (!controllers.empty() && !has("memory") && !has("cpu")) continue;
    for (fs::path group = line.substr(end + 2);; group = group.parent_path()) {
      lower_to_group(limits, root / "sys/fs/cgroup" / controllers / group);
      if (!group.has_relative_path()) break;
    }
  }
  return limits;
}

}  // namespace waymark
