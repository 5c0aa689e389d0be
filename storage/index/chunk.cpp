#include "storage/index/chunk.h"

#include <algorithm>
#include <array>
#include <bit>
#include <limits>
#include <utility>

#include "storage/store/codec.h"
#include "storage/store/packing.h"

namespace waymark::storage {
namespace {

constexpr std::uint64_t kMaxId = std::numeric_limits<std::uint32_t>::max();
constexpr char kPatchSequelMark = 2;
constexpr const char* kChunkName = "a chunk of the index";

void write_pairs(Packer& out, const VertexId* sources, const VertexId* targets, std::size_t from,
                 std::size_t to) {
  std::uint32_t source = 0;
  std::uint32_t least_target = 0;
  for (std::size_t at = from; at < to; ++at) {
    const std::uint32_t step = raw(sources[at]) - source;
    const std::uint32_t target = raw(targets[at]);
    out.varint(step);
    out.varint(target - (least_target & (step == 0 ? ~0U : 0)));
    source += step;
    least_target = target + 1;
  }
}

void read_outline(Decoder& in, ChunkOutline& outline) {
  outline.first_block = in.varint32();
  const std::size_t blocks = in.count();
  in.require(outline.first_block + blocks <= kMaxId);
  outline.offsets.resize(blocks + 1);
  std::uint64_t pairs = 0;
  const std::span<std::uint32_t> ends = std::span(outline.offsets).subspan(1);
  in.varints(ends);
  for (std::uint32_t& end : ends) end = static_cast<std::uint32_t>(pairs += end);
  in.require(pairs <= std::min<std::uint64_t>(in.left() / 2, kMaxId));
}

// Turns the stored steps of a block's pairs into the pairs.
void sum_steps(const Decoder& in, Chunk& chunk, std::size_t from, std::size_t to) {
  std::uint64_t source = 0;
  std::uint64_t least_target = 0;
  for (std::size_t at = from; at < to; ++at) {
    const std::uint32_t step = raw(chunk.sources[at]);
    const std::uint64_t target =
        raw(chunk.targets[at]) + (least_target & (step == 0 ? ~std::uint64_t{0} : 0));
    source += step;
    in.require((source | target) <= kMaxId);
    chunk.sources[at] = static_cast<VertexId>(source);
    chunk.targets[at] = static_cast<VertexId>(target);
    least_target = target + 1;
  }
}

void read_steps(Decoder& in, Chunk& chunk, std::size_t from, std::size_t to) {
  constexpr std::size_t kFewPairs = 4;
  std::array<std::uint32_t, 1024> steps;
  while (to - from > kFewPairs) {
    const std::size_t pairs = std::min(to - from, steps.size() / 2);
    in.varints({steps.data(), 2 * pairs});
    for (std::size_t at = 0; at < pairs; ++at) {
      chunk.sources[from + at] = VertexId{steps[2 * at]};
      chunk.targets[from + at] = VertexId{steps[2 * at + 1]};
    }
    from += pairs;
  }
  for (; from < to; ++from) {
    chunk.sources[from] = VertexId{in.varint32()};
    chunk.targets[from] = VertexId{in.varint32()};
  }
}

// The entry's block is written as the step from the previous one.
void put_entry(Packer& out, const BlockEntry& entry, BlockId previous) {
  out.varint(raw(entry.block) - raw(previous));
  out.varint(raw(entry.source));
  out.varint(raw(entry.target));
}

BlockEntry read_entry(Decoder& in, BlockId previous) {
  const std::uint64_t block = std::uint64_t{raw(previous)} + in.varint32();
  in.require(block < kMaxId);
  return {static_cast<BlockId>(block), VertexId{in.varint32()}, VertexId{in.varint32()}};
}

// The position of `entry`, or where it would go.
std::size_t locate(const Chunk& chunk, const BlockEntry& entry) {
  const VertexId* sources = chunk.sources.data();
  const VertexId* targets = chunk.targets.data();
  const std::size_t start = chunk.start_of(raw(entry.block));
  const auto [low, high] = std::equal_range(
      sources + start, sources + start + chunk.pairs_in(entry.block), entry.source);
  return static_cast<std::size_t>(
      std::lower_bound(targets + (low - sources), targets + (high - sources), entry.target) -
      targets);
}

bool holds_at(const Chunk& chunk, std::size_t position, const BlockEntry& entry) {
  return position < chunk.start_of(std::uint64_t{raw(entry.block)} + 1) &&
         chunk.sources[position] == entry.source && chunk.targets[position] == entry.target;
}

[[noreturn]] void throw_misfit() { throw_damaged("a patch of the index does not fit its chunk"); }

// For a change that is not below the patch's last, which it may undo.
void follow_with(Patch& patch, const BlockChange& change) {
  if (patch.empty() || patch.back().entry != change.entry) return patch.push_back(change);
  if (patch.back().added == change.added) throw_misfit();
  patch.pop_back();
}

void patch_offsets(const Chunk& chunk, std::span<const BlockChange> patch, Chunk& result) {
  auto change = patch.begin();
  std::uint32_t shift = 0;  // modulo 2^32
  for (std::size_t at = 0; at < result.offsets.size(); ++at) {
    const std::uint64_t block = result.first_block + at;
    for (; change != patch.end() && raw(change->entry.block) < block; ++change)
      shift += change->added ? 1 : ~0U;
    result.offsets[at] = chunk.start_of(block) + shift;
  }
}

}  // namespace

std::uint32_t ChunkOutline::start_of(std::uint64_t block) const {
  return offsets[std::clamp<std::uint64_t>(block, first_block, end_block()) - first_block];
}

BlockEntry Chunk::entry_at(std::size_t position) const {
  const auto index = std::ranges::upper_bound(offsets, position) - offsets.begin() - 1;
  return {static_cast<BlockId>(first_block + index), sources[position], targets[position]};
}

void Chunk::allocate_columns() {
  for (Buffer<VertexId>* column : {&sources, &targets}) {
    column->resize(size() + kSlack);
    std::fill_n(column->data() + size(), kSlack, VertexId{});
  }
}

std::size_t Chunk::bytes() const {
  return sizeof *this + (offsets.size() + sources.size() + targets.size()) * sizeof(VertexId);
}

std::string encode_chunk(const Chunk& chunk, std::size_t from, std::size_t to) {
  const std::uint32_t first = from < to ? raw(chunk.entry_at(from).block) : 0;
  const std::uint32_t end = from < to ? raw(chunk.entry_at(to - 1).block) + 1 : 0;
  const auto start = [&](std::uint32_t block) {
    return std::clamp<std::size_t>(chunk.offsets[block - chunk.first_block], from, to);
  };
  return pack_varints(2 + std::size_t{end - first} + 2 * (to - from), [&](Packer& out) {
    out.varint(first);
    out.varint(end - first);
    for (std::uint32_t block = first; block < end; ++block)
      out.varint(static_cast<std::uint32_t>(start(block + 1) - start(block)));
    for (std::uint32_t block = first; block < end; ++block)
      write_pairs(out, chunk.sources.data(), chunk.targets.data(), start(block), start(block + 1));
  });
}

Chunk decode_chunk(std::string_view bytes) {
  Decoder in(bytes, kChunkName);
  Chunk chunk;
  read_outline(in, chunk);
  chunk.allocate_columns();
  read_steps(in, chunk, 0, chunk.size());
  for (std::size_t block = 0; block + 1 < chunk.offsets.size(); ++block)
    sum_steps(in, chunk, chunk.offsets[block], chunk.offsets[block + 1]);
  in.expect_end();
  return chunk;
}

void decode_excerpt(std::string_view bytes, const BlockSet& wanted, Chunk& into) {
  Decoder in(bytes, kChunkName);
  read_outline(in, into);
  into.sources.clear();
  into.targets.clear();
  into.sources.resize(into.size() + Chunk::kSlack);
  into.targets.resize(into.sources.size());
  // The offsets up to `done` are the excerpt's, and the later ones are still the stored chunk's.
  std::uint32_t* const offsets = into.offsets.data();
  std::size_t done = 0;
  std::uint32_t passed = 0;  // stored pairs, by the decoder
  const std::size_t end_word = std::min(wanted.end_word(), bits::words_for(into.end_block()));
  for (std::size_t word = std::max<std::size_t>(wanted.first_word(), into.first_block / 64);
       word < end_word; ++word) {
    for (bits::Word rest = *wanted.words_from(word); rest != 0; rest &= rest - 1) {
      const std::size_t block = word * 64 + std::countr_zero(rest);
      if (block < into.first_block || block >= into.end_block()) continue;
      const std::size_t at = block - into.first_block;
      const std::uint32_t start = at == done ? passed : offsets[at];
      in.skip_varints(2 * std::size_t{start - std::exchange(passed, offsets[at + 1])});
      std::fill_n(offsets + done + 1, at - done, std::uint32_t{offsets[done]});
      done = at + 1;
      offsets[done] = offsets[at] + (passed - start);
      read_steps(in, into, offsets[at], offsets[done]);
      sum_steps(in, into, offsets[at], offsets[done]);
    }
  }
  std::fill(offsets + done + 1, offsets + into.offsets.size(), offsets[done]);
  into.allocate_columns();
}

ChunkOutline decode_chunk_outline(std::string_view bytes) {
  Decoder in(bytes, kChunkName);
  ChunkOutline outline;
  read_outline(in, outline);
  return outline;
}

std::string encode_patch(std::span<const BlockChange> patch) {
  return pack_varints(4 * patch.size(), [&](Packer& out) {
    BlockId previous{};
    for (const BlockChange& change : patch) {
      out.varint(change.added ? 1 : 0);
      put_entry(out, change.entry, previous);
      previous = change.entry.block;
    }
  });
}

std::string encode_patch_sequel(std::span<const BlockChange> changes) {
  return kPatchSequelMark + encode_patch(changes);
}

Patch decode_patch(std::string_view bytes) {
  Decoder in(bytes, "a patch of the index");
  Patch changes;
  changes.reserve(bytes.size() / 4);
  std::size_t part = 0;  // where the last one starts
  while (!in.done()) {
    const std::uint8_t added = in.byte();
    if (added == kPatchSequelMark) {
      part = changes.size();
      continue;
    }
    const bool is_first = changes.size() == part;
    const BlockEntry entry = read_entry(in, is_first ? BlockId{} : changes.back().entry.block);
    in.require(added <= 1 && (is_first || changes.back().entry < entry));
    changes.push_back({entry, added == 1});
  }
  if (part == 0) return changes;

  std::ranges::stable_sort(changes, {}, &BlockChange::entry);
  Patch patch;
  for (const BlockChange& change : changes) follow_with(patch, change);
  return patch;
}

Patch compose(std::span<const BlockChange> first, std::span<const BlockChange> second) {
  Patch both;
  both.reserve(first.size() + second.size());
  auto earlier = first.begin();
  for (const BlockChange& later : second) {
    const auto end =
        std::ranges::upper_bound(earlier, first.end(), later.entry, {}, &BlockChange::entry);
    both.insert(both.end(), std::exchange(earlier, end), end);
    follow_with(both, later);
  }
  both.insert(both.end(), earlier, first.end());
  return both;
}

Chunk apply(const Chunk& chunk, std::span<const BlockChange> patch, std::uint32_t block_bound) {
  if (patch.empty()) return chunk;
  Chunk result;
  result.first_block = raw(patch.front().entry.block);
  std::uint32_t end_block = raw(patch.back().entry.block) + 1;
  if (chunk.size() > 0) {
    result.first_block = std::min(result.first_block, chunk.first_block);
    end_block = std::max(end_block, chunk.end_block());
  }
  if (end_block > block_bound) throw_misfit();

  std::vector<std::size_t> positions;
  positions.reserve(patch.size());
  for (const BlockChange& change : patch) {
    positions.push_back(locate(chunk, change.entry));
    if (holds_at(chunk, positions.back(), change.entry) == change.added) throw_misfit();
  }
  result.offsets.resize(std::size_t{end_block} - result.first_block + 1);
  patch_offsets(chunk, patch, result);
  result.allocate_columns();

  std::size_t read = 0;
  std::size_t written = 0;
  const auto copy_up_to = [&](std::size_t position) {
    std::copy_n(chunk.sources.data() + read, position - read, result.sources.data() + written);
    std::copy_n(chunk.targets.data() + read, position - read, result.targets.data() + written);
    written += position - read;
    read = position;
  };
  for (std::size_t at = 0; at < patch.size(); ++at) {
    copy_up_to(positions[at]);
    if (patch[at].added) {
      result.sources[written] = patch[at].entry.source;
      result.targets[written++] = patch[at].entry.target;
    } else {
      ++read;
    }
  }
  copy_up_to(chunk.size());
  return result;
}

std::size_t ChunkDirectory::find(const BlockEntry& entry) const {
  return static_cast<std::size_t>(std::ranges::upper_bound(fences, entry) - fences.begin()) - 1;
}

std::string encode_directory(const ChunkDirectory& directory) {
  return pack_varints(3 * directory.fences.size(), [&](Packer& out) {
    for (std::size_t at = 1; at < directory.fences.size(); ++at)
      put_entry(out, directory.fences[at], directory.fences[at - 1].block);
  });
}

ChunkDirectory decode_directory(std::string_view bytes) {
  Decoder in(bytes, "the directory of the index");
  ChunkDirectory directory;
  while (!in.done()) {
    const BlockEntry fence = read_entry(in, directory.fences.back().block);
    in.require(directory.fences.back() < fence);
    directory.fences.push_back(fence);
  }
  return directory;
}

}  // namespace waymark::storage
