#include <gtest/gtest.h>

#include <algorithm>
#include <atomic>
#include <latch>
#include <random>
#include <set>
#include <stdexcept>
#include <stop_token>
#include <vector>

#include "storage/graph/pair_table.h"
#include "storage/support/bits.h"
#include "storage/support/budget.h"
#include "storage/support/fresh_memory.h"
#include "storage/support/parallel.h"
#include "tests/support/fault.h"

namespace waymark {
namespace {

using test::fault_of;
using Words = std::vector<bits::Word>;

Words random_words(std::mt19937_64& random, std::size_t size) {
  const std::uint64_t thinning = random() % 8;
  Words words(size, ~bits::Word{0});
  for (bits::Word& word : words) {
    for (std::uint64_t i = 0; i < thinning; ++i) word &= random();
  }
  return words;
}

std::vector<std::uint32_t> positions(const Words& words, std::uint32_t base = 0) {
  std::vector<std::uint32_t> found;
  for (std::uint32_t bit = 0; bit < 64 * words.size(); ++bit) {
    if (bits::test(words.data(), bit)) found.push_back(base + bit);
  }
  return found;
}

TEST(Bits, EveryKernelAgreesWithBitByBit) {
  std::mt19937_64 random(1);
  for (const bits::Kernels& kernels : bits::supported_kernels()) {
    SCOPED_TRACE(kernels.name);
    for (std::size_t round = 0; round < 400; ++round) {
      const std::size_t size = round % 40;
      const Words a = random_words(random, size);
      const Words b = random_words(random, size);
      std::vector<std::uint32_t> both;
      std::vector<std::uint32_t> either;
      std::ranges::set_intersection(positions(a), positions(b), std::back_inserter(both));
      std::ranges::set_union(positions(a), positions(b), std::back_inserter(either));

      Words result = a;
      kernels.unite(result.data(), b.data(), size);
      EXPECT_EQ(positions(result), either);
      result = a;
      kernels.intersect(result.data(), b.data(), size);
      EXPECT_EQ(positions(result), both);

      std::vector<std::uint32_t> listed(kernels.count(a.data(), size) + bits::kExpandSlack);
      EXPECT_EQ(listed.size() - bits::kExpandSlack, positions(a).size());
      listed.resize(kernels.expand(a.data(), size, 1000, listed.data()));
      EXPECT_EQ(listed, positions(a, 1000));

      std::vector<std::uint8_t> bytes(64 * size);
      for (const std::uint32_t position : positions(a)) bytes[position] = 0x80;
      kernels.pack(bytes.data(), size, result.data());
      EXPECT_EQ(result, a);
      EXPECT_EQ(bytes, std::vector<std::uint8_t>(64 * size));
    }
  }
}

std::vector<VertexPair> pairs_of(const PairTable& table, std::uint32_t bound) {
  std::vector<VertexPair> pairs;
  for (std::uint32_t source = 0; source < bound; ++source) {
    for (const VertexId target : table.row(VertexId{source}))
      pairs.push_back({VertexId{source}, target});
  }
  return pairs;
}

TEST(PairTable, HoldsTheSetOfItsPairs) {
  std::mt19937_64 random(2);
  Budget budget;
  for (std::uint32_t bound = 1; bound < 300; bound += 7) {
    std::vector<VertexId> sources(random() % (3 * bound));
    std::vector<VertexId> targets(sources.size());
    std::set<VertexPair> forward;
    std::set<VertexPair> backward;
    for (std::size_t i = 0; i < sources.size(); ++i) {
      sources[i] = static_cast<VertexId>(random() % bound);
      targets[i] = static_cast<VertexId>(random() % bound / 3);
      forward.insert({sources[i], targets[i]});
      backward.insert({targets[i], sources[i]});
    }
    const PairTable table = PairTable::from_pairs(sources, targets, budget);
    EXPECT_EQ(table.size(), forward.size());
    EXPECT_TRUE(std::ranges::equal(pairs_of(table, bound + 200), forward));
    EXPECT_TRUE(std::ranges::equal(pairs_of(table.transposed(budget), bound), backward));
  }
}

TEST(Budget, ChargesContainersAndRefusesPastTheLimit) {
  Budget budget({.memory = 1000});
  {
    Vector<char> held(600, budget);
    EXPECT_EQ(budget.memory_left(), 400U);
    EXPECT_EQ(fault_of([&] { Vector<char> more(600, budget); }), Fault::out_of_memory);
    EXPECT_EQ(budget.memory_left(), 400U);
  }
  EXPECT_EQ(budget.memory_left(), 1000U);
}

TEST(Budget, StopsAPacedLoop) {
  const auto spin = [](const Budget& budget) {
    for (Pacer pacer(budget);;) pacer.tick();
  };
  EXPECT_EQ(fault_of([&] { spin(Budget({.timeout = std::chrono::milliseconds(1)})); }),
            Fault::timeout);
  std::stop_source stop;
  stop.request_stop();
  EXPECT_EQ(fault_of([&] { spin(Budget({.cancel = stop.get_token()})); }), Fault::cancelled);
}

TEST(ParallelFor, RunsEachTaskOnceAndPassesOnAnException) {
  std::vector<std::atomic<int>> runs(1000);
  parallel_for(4, runs.size(),
               [&](std::size_t task, unsigned worker) { runs[task] += worker < 4 ? 1 : 2; });
  EXPECT_TRUE(std::ranges::all_of(runs, [](const std::atomic<int>& count) { return count == 1; }));
  const auto fail_once = [](std::size_t task, unsigned) {
    if (task == 77) throw std::out_of_range("77");
  };
  EXPECT_THROW(parallel_for(4, 100, fail_once), std::out_of_range);
}

// Neither task ends before both have begun.
void meet_on_two_threads() {
  std::latch both(2);
  parallel_for(2, 2, [&](std::size_t, unsigned) { both.arrive_and_wait(); });
}

TEST(ParallelFor, HasThreadsOnBothSidesOfAFork) {
  meet_on_two_threads();
  EXPECT_EXIT((meet_on_two_threads(), std::exit(7)), testing::ExitedWithCode(7), "");
  meet_on_two_threads();
}

TEST(FreshMemory, BlocksStartClearAndStayApartPastTheFirstStretch) {
  std::mt19937_64 random(1);
  std::vector<std::span<char>> blocks;
  for (std::size_t total = 0; total < 3 * kFirstBlocksBytes; total += blocks.back().size()) {
    const std::size_t bytes = 1 + random() % (random() % 40 == 0 ? 5 << 20 : 200'000);
    blocks.emplace_back(static_cast<char*>(take_fresh_memory(bytes, Filling::zeros)), bytes);
    ASSERT_EQ(std::string_view(blocks.back().data(), bytes).find_first_not_of('\0'),
              std::string_view::npos);
    std::ranges::fill(blocks.back(), 'x');
  }
  for (const std::span<char> block : blocks) free_fresh_memory(block.data(), block.size());
}

}  // namespace
}  // namespace waymark
