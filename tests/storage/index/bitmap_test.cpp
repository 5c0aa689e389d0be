#include "storage/index/bitmap.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <iterator>
#include <random>
#include <vector>

#include "tests/support/fault.h"

namespace waymark::storage {
namespace {

// Each stretch of 65,536 is empty, sparse, dense or in runs, which Roaring stores in different
// ways.
std::vector<BlockId> mixed_blocks(std::mt19937& random, std::uint32_t stretches) {
  std::vector<BlockId> blocks;
  for (std::uint32_t stretch = 0; stretch < stretches; ++stretch) {
    const std::uint32_t kind = random() % 5;
    bool is_in = kind == 4;
    for (std::uint32_t at = 0; kind > 0 && at < 1 << 16; ++at) {
      if (kind == 1) is_in = random() % 300 == 0;
      if (kind == 2) is_in = random() % 3 == 0;
      if (kind == 3 && random() % 200 == 0) is_in = !is_in;
      if (is_in) blocks.push_back(BlockId{stretch << 16 | at});
    }
  }
  return blocks;
}

TEST(RoaringBitmap, ReadsBackWhatTheLibraryWrites) {
  std::mt19937 random(1);
  for (std::uint32_t round = 0; round < 30; ++round) {
    const std::vector<BlockId> blocks = mixed_blocks(random, round % 10);
    const std::string bytes = encode_bitmap(blocks);
    const std::uint32_t bound = blocks.empty() ? 0 : raw(blocks.back()) + 1;
    const BlockSet set = decode_bitmap(bytes, bound);
    ASSERT_EQ(set.members(), blocks);
    if (blocks.empty()) continue;
    EXPECT_EQ(test::fault_of([&] { decode_bitmap(bytes, bound - 1); }), Fault::damaged);
    EXPECT_EQ(test::fault_of([&] { decode_bitmap(bytes.substr(0, bytes.size() - 1), bound); }),
              Fault::damaged);

    for (int probe = 0; probe < 100; ++probe) {
      const std::uint32_t begin = random() % bound;
      const std::uint32_t end = begin + random() % (probe % 2 == 0 ? 200 : 200'000);
      const BlockId next = *std::ranges::lower_bound(blocks, BlockId{begin});
      EXPECT_EQ(set.next(begin, end), std::min(raw(next), end));
    }

    const std::vector<BlockId> toggles = mixed_blocks(random, 2);
    std::vector<BlockId> expected;
    std::ranges::set_symmetric_difference(blocks, toggles, std::back_inserter(expected));
    EXPECT_EQ(decode_bitmap(toggle_in_bitmap(bytes, toggles), 10 << 16).members(), expected);
  }
}

}  // namespace
}  // namespace waymark::storage
