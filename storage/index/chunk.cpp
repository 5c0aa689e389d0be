#include "storage/index/chunk.h"

#include <algorithm>
#include <limits>

#include "storage/store/codec.h"

namespace waymark::storage {
namespace {

constexpr std::uint64_t kMaxId = std::numeric_limits<std::uint32_t>::max();
constexpr std::size_t kMaxVarint32Bytes = 5;

// put_varint without the checks of capacity, which would double the time to encode a chunk.
char* write_varint(char* out, std::uint32_t value) {
  for (; value >= 0x80; value >>= 7) *out++ = static_cast<char>(value | 0x80);
  *out++ = static_cast<char>(value);
  return out;
}

char* write_pairs(char* out, const Chunk& chunk, std::size_t from, std::size_t to) {
  std::uint32_t source = 0;
  std::uint32_t least_target = 0;
  for (std::size_t at = from; at < to; ++at) {
    const std::uint32_t step = raw(chunk.sources[at]) - source;
    out = write_varint(out, step);
    out = write_varint(out, raw(chunk.targets[at]) - (step == 0 ? least_target : 0));
    source += step;
    least_target = raw(chunk.targets[at]) + 1;
  }
  return out;
}

void read_pairs(Decoder& in, Chunk& chunk, std::size_t from, std::size_t to) {
  std::uint64_t source = 0;
  std::uint64_t least_target = 0;
  for (std::size_t at = from; at < to; ++at) {
    const std::uint32_t step = in.varint32();
    const std::uint64_t target = in.varint32() + (step == 0 ? least_target : 0);
    source += step;
    in.require((source | target) <= kMaxId);
    chunk.sources[at] = static_cast<VertexId>(source);
    chunk.targets[at] = static_cast<VertexId>(target);
    least_target = target + 1;
  }
}

// The entry's block is written as the step from the previous one.
void put_entry(std::string& out, const BlockEntry& entry, BlockId previous) {
  put_varint(out, raw(entry.block) - raw(previous));
  put_varint(out, raw(entry.source));
  put_varint(out, raw(entry.target));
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

std::uint32_t Chunk::start_of(std::uint64_t block) const {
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
  Buffer<char> bytes(kMaxVarint32Bytes * (2 + std::size_t{end - first} + 2 * (to - from)));
  char* out = write_varint(write_varint(bytes.data(), first), end - first);
  for (std::uint32_t block = first; block < end; ++block)
    out = write_varint(out, static_cast<std::uint32_t>(start(block + 1) - start(block)));
  for (std::uint32_t block = first; block < end; ++block)
    out = write_pairs(out, chunk, start(block), start(block + 1));
  return {bytes.data(), out};
}

Chunk decode_chunk(std::string_view bytes) {
  Decoder in(bytes, "a chunk of the index");
  Chunk chunk;
  chunk.first_block = in.varint32();
  const std::size_t blocks = in.count();
  in.require(chunk.first_block + blocks <= kMaxId);
  chunk.offsets.resize(blocks + 1);
  std::uint64_t pairs = 0;
  for (std::size_t block = 1; block <= blocks; ++block) {
    pairs += in.varint32();
    in.require(pairs <= std::min<std::uint64_t>(in.left() / 2, kMaxId));
    chunk.offsets[block] = static_cast<std::uint32_t>(pairs);
  }
  chunk.allocate_columns();
  for (std::size_t block = 0; block < blocks; ++block)
    read_pairs(in, chunk, chunk.offsets[block], chunk.offsets[block + 1]);
  in.expect_end();
  return chunk;
}

std::string encode_patch(std::span<const BlockChange> patch) {
  std::string out;
  out.reserve(8 * patch.size());
  BlockId previous{};
  for (const BlockChange& change : patch) {
    out.push_back(change.added ? 1 : 0);
    put_entry(out, change.entry, previous);
    previous = change.entry.block;
  }
  return out;
}

Patch decode_patch(std::string_view bytes) {
  Decoder in(bytes, "a patch of the index");
  Patch patch;
  patch.reserve(bytes.size() / 4);
  while (!in.done()) {
    const std::uint8_t added = in.byte();
    const BlockEntry entry = read_entry(in, patch.empty() ? BlockId{} : patch.back().entry.block);
    in.require(added <= 1 && (patch.empty() || patch.back().entry < entry));
    patch.push_back({entry, added == 1});
  }
  return patch;
}

Patch compose(std::span<const BlockChange> first, std::span<const BlockChange> second) {
  Patch both;
  both.reserve(first.size() + second.size());
  auto earlier = first.begin();
  for (const BlockChange& later : second) {
    for (; earlier != first.end() && earlier->entry < later.entry; ++earlier)
      both.push_back(*earlier);
    if (earlier == first.end() || earlier->entry != later.entry)
      both.push_back(later);
    else if ((earlier++)->added == later.added)
      throw_misfit();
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
  std::string out;
  for (std::size_t at = 1; at < directory.fences.size(); ++at)
    put_entry(out, directory.fences[at], directory.fences[at - 1].block);
  return out;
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
