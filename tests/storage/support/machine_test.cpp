#include "storage/support/machine.h"

#include <gtest/gtest.h>

#include <map>
#include <string>

#include "tests/support/scratch.h"

namespace waymark {
namespace {

constexpr MachineLimits kHardware{std::uint64_t{64} << 30, 32};

MachineLimits limits_with(const std::map<std::string, std::string>& files) {
  const test::Scratch root;
  for (const auto& [name, text] : files) {
    std::filesystem::create_directories((root / name).parent_path());
    root.write(name, text);
  }
  return within_control_groups(kHardware, root.path());
}

TEST(ControlGroups, WithoutThemTheHardwareCounts) { EXPECT_EQ(limits_with({}), kHardware); }

TEST(ControlGroups, TheTightestAncestorCountsInVersion2) {
  EXPECT_EQ(limits_with({{"proc/self/cgroup", "0::/pod/app\n"},
                         {"sys/fs/cgroup/pod/memory.max", "1000000\n"},
                         {"sys/fs/cgroup/pod/cpu.max", "max 100000\n"},
                         {"sys/fs/cgroup/pod/app/memory.max", "max\n"},
                         {"sys/fs/cgroup/pod/app/cpu.max", "250000 100000\n"}}),
            (MachineLimits{1'000'000, 3}));
}

TEST(ControlGroups, AContainerSeesItsOwnGroupAsTheRootInVersion1) {
  EXPECT_EQ(limits_with({{"proc/self/cgroup", "4:memory:/docker/f00\n2:cpu,cpuacct:/docker/f00\n"},
                         {"sys/fs/cgroup/memory/memory.limit_in_bytes", "2000000\n"},
                         {"sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "50000\n"},
                         {"sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us", "100000\n"}}),
            (MachineLimits{2'000'000, 1}));
}

}  // namespace
}  // namespace waymark
