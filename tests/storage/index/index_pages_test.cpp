#include <gtest/gtest.h>

#include <algorithm>
#include <functional>
#include <numeric>
#include <random>
#include <set>
#include <utility>

#include "index/manifest.h"
#include "storage/index/bitmap.h"
#include "storage/index/blocks.h"
#include "storage/index/postings.h"
#include "storage/index/segments.h"
#include "storage/index/signatures.h"
#include "storage/index/spill.h"
#include "storage/store/store.h"
#include "tests/support/fault.h"
#include "tests/support/scratch.h"

namespace waymark::storage {
namespace {

constexpr std::uint32_t kBlocks = 200'000;

class IndexPages : public testing::Test {
 protected:
  void commit(const std::function<void(Transaction&)>& change) {
    const auto transaction = store_.begin();
    change(*transaction);
    transaction->commit(false);
  }
  std::uint32_t below(std::uint32_t bound) { return static_cast<std::uint32_t>(random_() % bound); }

  // Through the cache, or as the disk has them.
  std::vector<BlockEntry> stored_entries(bool cached) const {
    const auto view = store_.snapshot();
    BlockReader reader(*view, kBlocks);
    const BlockSet all(0, Buffer<bits::Word>(bits::words_for(kBlocks), ~bits::Word{0}));
    std::vector<BlockEntry> entries;
    for (std::size_t index = 0; index < reader.directory().fences.size(); ++index) {
      BlockReader::Excerpt excerpt{&all};
      const Chunk chunk = cached ? *reader.chunk(index, &excerpt) : reader.read_chunk(index);
      for (std::size_t at = 0; at < chunk.size(); ++at) entries.push_back(chunk.entry_at(at));
    }
    return entries;
  }

  std::size_t stored_bytes(Family family) const {
    std::size_t bytes = 0;
    store_.snapshot()->scan(family, "", [&](auto, auto value) {
      bytes += value.size();
      return true;
    });
    return bytes;
  }

  test::Scratch scratch_;
  Store store_{scratch_ / "db", {.access = Access::create}};
  std::mt19937 random_{1};
};

std::set<BlockId> blocks_of(const std::set<BlockEntry>& entries) {
  std::set<BlockId> blocks;
  for (const BlockEntry& entry : entries) blocks.insert(blocks.end(), entry.block);
  return blocks;
}

std::vector<BlockId> without(const std::set<BlockId>& blocks, const std::set<BlockId>& others) {
  std::vector<BlockId> rest;
  std::ranges::set_difference(blocks, others, std::back_inserter(rest));
  return rest;
}

TEST_F(IndexPages, ChunksSplitAndEmptyAsAPlainSetDoes) {
  commit([](Transaction& transaction) { BlockLoader(transaction).finish(); });
  std::set<BlockEntry> model;
  const auto toggle = [&](const std::set<BlockEntry>& entries) {
    const std::set<BlockId> before = blocks_of(model);
    Patch changes;
    for (const BlockEntry& entry : entries) {
      changes.push_back({entry, model.erase(entry) == 0});
      if (changes.back().added) model.insert(entry);
    }
    commit([&](Transaction& transaction) {
      const BlockTurnover turnover = edit_blocks(transaction, changes, kBlocks);
      EXPECT_EQ(turnover.filled, without(blocks_of(model), before));
      EXPECT_EQ(turnover.emptied, without(before, blocks_of(model)));
    });
    for (const bool cached : {true, false})
      ASSERT_TRUE(std::ranges::equal(stored_entries(cached), model));
  };
  const auto chunks = [&] {
    return BlockReader(*store_.snapshot(), kBlocks).directory().fences.size();
  };

  for (const unsigned size : {1, 100, 100, 60'000, 50, 300, 1, 40, 900}) {
    std::set<BlockEntry> entries;
    while (entries.size() < size) {
      // One block spans chunks, and the others are tiny.
      const BlockId block{below(4) > 0 ? 500 : below(20'000)};
      entries.insert({block, VertexId{below(300)}, VertexId{below(300) << 23}});
      if (!model.empty() && below(2) == 0)
        entries.insert(*--model.upper_bound({BlockId{kBlocks}, {}, {}}));
    }
    toggle(entries);
  }
  EXPECT_GE(chunks(), 3U);
  toggle(std::set(model));
  EXPECT_EQ(chunks(), 1U);

  // Changes that undo one another do not pile up.
  for (int round = 0; round < 1000; ++round)
    toggle({{BlockId{below(3)}, VertexId{below(3)}, VertexId{7}},
            {BlockId{9}, VertexId{below(2)}, VertexId{}}});
  EXPECT_LT(stored_bytes(Family::blocks), 1500);
}

TEST_F(IndexPages, AnExcerptHasThePairsOfTheWantedBlocks) {
  Chunk excerpt;
  for (int round = 0; round < 200; ++round) {
    std::set<BlockEntry> entries;
    const std::uint32_t blocks = 1 + below(400);
    for (std::uint32_t left = 1 + below(3000); left > 0; --left) {
      entries.insert({BlockId{100 + below(1 + below(blocks))}, VertexId{below(~0U) >> below(32)},
                      VertexId{below(~0U) >> below(32)}});
    }
    Patch additions;
    for (const BlockEntry& entry : entries) additions.push_back({entry, true});
    const std::string bytes = encode_chunk(apply(Chunk(), additions, kBlocks), 0, entries.size());

    std::vector<BlockId> wanted;
    const std::uint32_t odds = 1 + below(20);
    for (std::uint32_t block = below(200), end = below(700); block < end; ++block)
      if (below(odds) == 0) wanted.push_back(BlockId{block});
    std::erase_if(entries, [&](const BlockEntry& entry) {
      return !std::ranges::binary_search(wanted, entry.block);
    });
    decode_excerpt(bytes, BlockSet().toggled(wanted), excerpt);
    std::vector<BlockEntry> found;
    for (std::size_t at = 0; at < excerpt.size(); ++at) found.push_back(excerpt.entry_at(at));
    ASSERT_TRUE(std::ranges::equal(found, entries)) << round;
  }
}

TEST_F(IndexPages, PostingsGrowAndShrinkAsAPlainSetDoes) {
  std::set<BlockId> model;
  const auto toggle = [&](const std::set<BlockId>& blocks) {
    const int was_filled = model.empty() ? 0 : 1;
    PostingChange change;
    for (const BlockId block : blocks) {
      if (model.erase(block) > 0) {
        change.remove(block);
      } else {
        change.add(block);
        model.insert(block);
      }
    }
    change.pairs = 2 * change.blocks;
    commit([&](Transaction& transaction) {
      EXPECT_EQ(edit_posting(transaction, "c", change, kBlocks),
                (model.empty() ? 0 : 1) - was_filled);
    });
    const auto view = store_.snapshot();
    StoredPosting stored(*view, "c", kBlocks);
    ASSERT_TRUE(std::ranges::equal(stored.blocks().members(), model));
    EXPECT_EQ(stored.pairs(), 2 * model.size());
    Posting on_disk;
    for_each_posting(*store_.snapshot(), kBlocks,
                     [&](auto, const Posting& each) { on_disk = each; });
    ASSERT_TRUE(std::ranges::equal(on_disk.blocks.members(), model));
    EXPECT_EQ(on_disk.pairs, stored.pairs());
    const BlockId from{below(kBlocks)};
    const BlockId to{raw(from) + below(kBlocks)};
    EXPECT_EQ(std::distance(model.lower_bound(from), model.lower_bound(to)),
              stored.blocks().count(raw(from), raw(to)));
  };
  for (const unsigned size : {1, 30, 60, 5, 100, 30'000, 10, 10, 400, 3, 1200, 1}) {
    std::set<BlockId> blocks;
    while (blocks.size() < size)
      blocks.insert(BlockId{below(2) == 0 ? below(kBlocks) : 70'000 + below(900)});
    toggle(blocks);
  }
  toggle({std::next(model.begin(), 3), model.end()});
  for (int round = 0; round < 1000; ++round) toggle({BlockId{below(5)}, BlockId{below(5)}});
  EXPECT_LT(stored_bytes(Family::postings), 1500);
  toggle(std::set(model));
  store_.snapshot()->scan(Family::postings, "", [](auto key, auto) {
    ADD_FAILURE() << "left over: " << key;
    return false;
  });
}

TEST_F(IndexPages, SignaturesInOneBucketStayApart) {
  commit([](Transaction& transaction) {
    Budget budget;
    SignatureLoader loader(1, budget);
    loader.add("ab", BlockId{1});
    loader.add("a", BlockId{2});
    loader.finish(transaction);
  });
  commit([](Transaction& transaction) {
    SignatureTable table(transaction, 1);
    table.insert("abc", BlockId{300});
    table.erase("a");
    table.write(transaction);
  });
  commit([](Transaction& transaction) {
    SignatureTable table(transaction, 1);
    table.insert("b", BlockId{4});
    table.write(transaction);
  });
  const auto view = store_.snapshot();
  const SignatureTable table(*view, 1);
  EXPECT_EQ(table.find("ab"), BlockId{1});
  EXPECT_EQ(table.find("abc"), BlockId{300});
  EXPECT_EQ(table.find("a"), std::nullopt);
  std::string on_disk;
  table.for_each([&](const SignatureEntry& entry) { on_disk.append(entry.signature).append(" "); });
  EXPECT_EQ(on_disk, "ab abc b ");
}

TEST_F(IndexPages, ASpillGivesBackEachStreamInOrder) {
  Budget budget({.memory = 1 << 16});
  Spill spill([&] { return scratch_.path(); }, budget);
  std::array<std::vector<std::uint32_t>, 3> model;
  for (int round = 0; round < 100; ++round) {
    std::vector<std::uint32_t> piece(below(1000));
    std::ranges::generate(piece, std::ref(random_));
    const std::uint32_t stream = below(3);
    spill.append(stream, piece);
    model[stream].insert(model[stream].end(), piece.begin(), piece.end());
  }
  for (std::size_t stream = 0; stream < model.size(); ++stream) {
    std::vector<std::uint32_t> read;
    for (std::size_t piece = 0; piece < spill.pieces(stream); ++piece)
      std::ranges::copy(spill.take(stream, piece), std::back_inserter(read));
    EXPECT_EQ(read, model[stream]);
  }
  Spill nowhere([&] { return scratch_ / "missing"; }, budget);
  EXPECT_EQ(test::fault_of([&] { nowhere.append(0, model[0]); }), Fault::io);
}

TEST_F(IndexPages, AnArrayThatTheBudgetCannotSpareLivesInAFile) {
  constexpr std::size_t kSize = 1 << 20;
  Budget little({.memory = kSize});
  const SpillArray<std::uint32_t> array(
      kSize, [&] { return scratch_.path(); }, little);
  std::iota(array.begin(), array.end(), 0U);
  EXPECT_EQ(array.back(), kSize - 1);
  EXPECT_EQ(little.memory_left(), kSize);

  const SpillFolder nowhere = [&] { return scratch_ / "missing"; };
  EXPECT_EQ(test::fault_of([&] { SpillArray<std::uint32_t>(kSize, nowhere, little); }), Fault::io);
  Budget ample({.memory = 100 * kSize});
  const SpillArray<std::uint32_t> held(kSize, nowhere, ample);
  EXPECT_LE(ample.memory_left(), 96 * kSize);
}

TEST_F(IndexPages, JoinedSegmentsAreTheBytesOfAChunk) {
  for (int round = 0; round < 30; ++round) {
    Budget budget;
    SegmentEncoder encoder(budget);
    ChunkAssembler assembler;
    const auto hand_over = [&] {
      for_each_segment(encoder.words(),
                       [&](Segment segment) { assembler.add(BlockId{segment.tag()}, segment); });
      encoder.clear();
    };
    Patch all;
    for (std::uint32_t block = below(9); block < 30; block += 1 + below(5)) {
      std::uint32_t source = below(1U << below(31));
      for (std::uint32_t rows = 1 + below(6); rows > 0; --rows, source += 1 + below(1U << 20)) {
        std::vector<VertexId> targets(below(20) == 0 ? 2 * Segment::kMostPairs : 1 + below(9));
        std::uint32_t target = below(1U << below(31));
        for (VertexId& each : targets) {
          each = VertexId{std::exchange(target, target + 1 + below(1U << below(18)))};
          all.push_back({{BlockId{block}, VertexId{source}, each}, true});
        }
        encoder.add(block, VertexId{source}, targets);
        if (below(3) == 0) hand_over();
      }
    }
    hand_over();
    const Chunk chunk = apply(Chunk(), all, kBlocks);
    const EncodedChunk joined = assembler.take();
    EXPECT_EQ(joined.first, all.front().entry);
    ASSERT_TRUE(joined.bytes == encode_chunk(chunk, 0, chunk.size())) << "round " << round;
  }
}

TEST_F(IndexPages, DecodersRefuseOrReadWhateverIsChanged) {
  Patch patch;
  std::vector<BlockId> blocks;
  for (std::uint32_t at = 0; at < 40; ++at)
    patch.push_back({{BlockId{at / 3}, VertexId{at * 9}, VertexId{at}}, true});
  for (std::uint32_t at = 0; at < 200; ++at) blocks.push_back(BlockId{at < 180 ? at : at * 500});
  const Chunk chunk = apply(Chunk(), patch, kBlocks);
  ChunkDirectory directory;
  directory.fences.push_back(patch[7].entry);
  index::Definition definition;
  definition.settings.interests = {{"a", {"a"}, {{index::kFirstArcToken}}}};
  definition.scope.sequences.excluded = {{1, 2}};

  using Decode = std::function<void(std::string_view)>;
  const std::vector<std::pair<std::string, Decode>> values = {
      {encode_chunk(chunk, 0, chunk.size()), decode_chunk},
      {encode_patch(patch), [&](auto bytes) { apply(Chunk(), decode_patch(bytes), kBlocks); }},
      {encode_patch(std::span(patch).last(9)) + encode_patch_sequel(std::span(patch).first(9)),
       decode_patch},
      {encode_posting_head({2, 2, false, {BlockId{3}, BlockId{900}}}) +
           encode_posting_sequel({1, 1, false, {BlockId{3}}}),
       [](auto bytes) { decode_posting_head(bytes, kBlocks); }},
      {encode_chunk(chunk, 0, chunk.size()), decode_chunk_outline},
      {encode_directory(directory), decode_directory},
      {encode_bitmap(blocks), [](auto bytes) { decode_bitmap(bytes, kBlocks); }},
      {encode_bitmap(std::span(blocks).last(9)), [](auto bytes) { decode_bitmap(bytes, kBlocks); }},
      {encode_posting_head({200, 900, true, blocks}),
       [](auto bytes) { decode_posting_head(bytes, kBlocks); }},
      {"\2ab\1", decode_signature_bucket},
      {index::encode_definition(definition), index::decode_definition},
      {index::encode_summary({.strata = {{5, 2, 9}}}), index::decode_summary}};
  for (const auto& [bytes, decode] : values) {
    decode(bytes);
    unsigned refused = 0;
    const auto attempt = [&, &read = decode](std::string_view changed) {
      const std::optional<Fault> fault = test::fault_of([&] { read(changed); });
      EXPECT_EQ(fault.value_or(Fault::damaged), Fault::damaged);
      refused += fault ? 1 : 0;
    };
    for (std::size_t at = 0; at < bytes.size(); ++at) {
      attempt(bytes.substr(0, at));
      for (const int flip : {0x01, 0x80, 0xff}) {
        std::string changed = bytes;
        changed[at] = static_cast<char>(changed[at] ^ flip);
        attempt(changed);
      }
    }
    EXPECT_GT(refused, 0U);
  }
}

}  // namespace
}  // namespace waymark::storage
