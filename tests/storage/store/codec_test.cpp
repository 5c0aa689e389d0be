#include "storage/store/codec.h"

#include <gtest/gtest.h>

#include <random>
#include <string>
#include <vector>

#include "storage/store/packing.h"
#include "tests/support/fault.h"

namespace waymark::storage {
namespace {

TEST(Varints, ManyAtOnceAreThoseThatWereWritten) {
  std::mt19937_64 random(1);
  for (int round = 0; round < 2000; ++round) {
    const std::uint64_t widest = 1 + random() % 32;
    std::vector<std::uint32_t> numbers(random() % 300);
    std::string bytes;
    for (std::uint32_t& number : numbers) {
      number = static_cast<std::uint32_t>(random() >> (63 - random() % widest));
      put_varint(bytes, number);
    }
    const std::string rest(random() % 100, static_cast<char>(random()));
    bytes += rest;
    Decoder in(bytes, "a test");
    std::vector<std::uint32_t> read(numbers.size());
    in.varints(read);
    ASSERT_EQ(read, numbers);
    ASSERT_EQ(in.rest(), rest);
    Decoder skipping(bytes, "a test");
    skipping.skip_varints(numbers.size());
    ASSERT_EQ(skipping.rest(), rest);
  }
}

TEST(Varints, OneThatIsTooLargeOrDoesNotEndIsDamage) {
  std::string too_large;
  put_varint(too_large, std::uint64_t{1} << 32);
  for (const std::string& bad : {too_large, std::string(70, '\x80')}) {
    for (std::size_t before = 0; before < 150; ++before) {
      const std::string bytes = std::string(before, 1) + bad + std::string(150 - before, 1);
      std::vector<std::uint32_t> read(151);
      EXPECT_EQ(test::fault_of([&] { Decoder(bytes, "a test").varints(read); }), Fault::damaged);
    }
  }
}

TEST(Packer, WritesWhatPutVarintDoes) {
  std::vector<std::uint32_t> values = {~0U};
  for (std::uint32_t power = 1; power != 0; power *= 2)
    values.insert(values.end(), {power - 1, power, power | power / 3});
  std::string expected;
  for (const std::uint32_t value : values) put_varint(expected, value);
  EXPECT_EQ(pack_varints(values.size(),
                         [&](Packer& out) {
                           for (const std::uint32_t value : values) out.varint(value);
                         }),
            expected);
}

}  // namespace
}  // namespace waymark::storage
