#include "storage/index/blocks.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "storage/index/appending.h"
#include "storage/store/codec.h"

namespace waymark::storage {
namespace {

constexpr char kChunkTag = 'c';
constexpr char kPatchTag = 'p';
constexpr char kOutlineTag = 'o';  // in the page cache alone
constexpr std::string_view kDirectoryKey = "d";

// Balances copying the patch at each write against rewriting the chunk now and then.
constexpr std::size_t kMaxPatchChanges = 512;
constexpr std::size_t kBytesPerChange = 10;

// What is cached under the key of a patch. Writes need only the patch, and a query that finds the
// page replaces it with one that has the result too.
struct PatchPage final : Page {
  std::size_t bytes() const override {
    return sizeof *this + patch.capacity() * sizeof(BlockChange) + (patched ? patched->bytes() : 0);
  }

  Patch patch;
  std::size_t stored_bytes = 0;
  std::optional<Chunk> patched;
};

std::string key_of(char tag, const BlockEntry& fence) {
  std::string key = numbered_key(tag, raw(fence.block));
  put_big32(key, raw(fence.source));
  put_big32(key, raw(fence.target));
  return key;
}

std::string must_get(const View& view, std::string_view key, std::string memory = {}) {
  if (!view.read(Family::blocks, key, memory)) throw_damaged("some pairs of the index are missing");
  return memory;
}

std::shared_ptr<const ChunkDirectory> directory_of(const View& view) {
  return view.page<ChunkDirectory>(Family::blocks, kDirectoryKey, [&] {
    return std::make_shared<ChunkDirectory>(decode_directory(must_get(view, kDirectoryKey)));
  });
}

Chunk read_unpatched(const View& view, const BlockEntry& fence) {
  return decode_chunk(must_get(view, key_of(kChunkTag, fence)));
}

std::shared_ptr<const Chunk> unpatched(const View& view, const BlockEntry& fence) {
  return view.page<Chunk>(Family::blocks, key_of(kChunkTag, fence),
                          [&] { return std::make_shared<Chunk>(read_unpatched(view, fence)); });
}

// All that most writes need of a chunk. These fit the cache even where the index does not.
std::shared_ptr<const ChunkOutline> outline_of(const View& view, const BlockEntry& fence) {
  return view.page<ChunkOutline>(Family::blocks, key_of(kOutlineTag, fence), [&] {
    return std::make_shared<ChunkOutline>(
        decode_chunk_outline(must_get(view, key_of(kChunkTag, fence))));
  });
}

std::shared_ptr<PatchPage> read_patch(const View& view, const BlockEntry& fence) {
  const std::string bytes = view.get(Family::blocks, key_of(kPatchTag, fence)).value_or("");
  auto page = std::make_shared<PatchPage>();
  page->patch = decode_patch(bytes);
  page->stored_bytes = bytes.size();
  return page;
}

Chunk read_patched(const View& view, const BlockEntry& fence, const Patch& patch,
                   std::uint32_t block_bound) {
  Chunk chunk = read_unpatched(view, fence);
  if (patch.empty()) return chunk;
  return apply(chunk, patch, block_bound);
}

std::int64_t growth_of(BlockId block, std::span<const BlockChange> patch) {
  std::int64_t growth = 0;
  for (const BlockChange& change : std::ranges::equal_range(
           patch, block, {}, [](const BlockChange& each) { return each.entry.block; }))
    growth += change.added ? 1 : -1;
  return growth;
}

class BlockEditor {
 public:
  BlockEditor(Transaction& transaction, std::uint32_t block_bound)
      : transaction_(&transaction),
        block_bound_(block_bound),
        directory_(directory_of(transaction)) {}

  BlockTurnover turnover(std::span<const BlockChange> changes) {
    BlockTurnover turnover;
    for (auto change = changes.begin(); change != changes.end();) {
      const BlockId block = change->entry.block;
      std::int64_t growth = 0;
      for (; change != changes.end() && change->entry.block == block; ++change)
        growth += change->added ? 1 : -1;
      if (growth > 0 && !holds_more_than(block, 0)) turnover.filled.push_back(block);
      if (growth < 0 && !holds_more_than(block, -growth)) turnover.emptied.push_back(block);
    }
    return turnover;
  }

  void write(std::span<const BlockChange> changes) {
    const std::vector<BlockEntry>& fences = directory_->fences;
    while (!changes.empty()) {
      const std::size_t index = directory_->find(changes.front().entry);
      const auto end =
          index + 1 == fences.size()
              ? changes.end()
              : std::ranges::lower_bound(changes, fences[index + 1], {}, &BlockChange::entry);
      write_patch(index, {changes.begin(), end});
      changes = {end, changes.end()};
    }
    if (!toggled_fences_.empty()) write_directory();
  }

 private:
  // Changes come in order, so the last patch is mostly the one wanted.
  const PatchPage& patch_of(std::size_t index) {
    if (!patch_ || patch_index_ != index) {
      const BlockEntry& fence = directory_->fences[index];
      patch_ = transaction_->page<PatchPage>(Family::blocks, key_of(kPatchTag, fence),
                                             [&] { return read_patch(*transaction_, fence); });
      patch_index_ = index;
    }
    return *patch_;
  }

  bool holds_more_than(BlockId block, std::int64_t pairs) {
    const std::vector<BlockEntry>& fences = directory_->fences;
    for (std::size_t index = directory_->find({block, {}, {}});
         pairs >= 0 && index < fences.size() && fences[index].block <= block; ++index) {
      pairs -=
          static_cast<std::int64_t>(outline_of(*transaction_, fences[index])->pairs_in(block)) +
          growth_of(block, patch_of(index).patch);
    }
    return pairs < 0;
  }

  void write_patch(std::size_t index, std::span<const BlockChange> changes) {
    const PatchPage& old = patch_of(index);
    const std::string key = key_of(kPatchTag, directory_->fences[index]);
    auto page = std::make_shared<PatchPage>();
    Patch& patch = page->patch = compose(old.patch, changes);
    if (patch.size() > kMaxPatchChanges) write_chunk(index, std::exchange(patch, {}));
    if (patch.empty()) {
      transaction_->erase(Family::blocks, key);
    } else {
      page->stored_bytes = append_or_rewrite(
          *transaction_, {Family::blocks, key, old.stored_bytes, kBytesPerChange * patch.size()},
          encode_patch_sequel(changes), [&] { return encode_patch(patch); });
    }
    transaction_->keep(Family::blocks, key, std::move(page));
  }

  void write_chunk(std::size_t index, const Patch& patch) {
    const BlockEntry& fence = directory_->fences[index];
    auto chunk =
        std::make_shared<Chunk>(apply(*unpatched(*transaction_, fence), patch, block_bound_));
    const std::string key = key_of(kChunkTag, fence);
    const std::string outline_key = key_of(kOutlineTag, fence);
    transaction_->invalidate(Family::blocks, outline_key);
    if (chunk->size() == 0 && index > 0) {
      transaction_->erase(Family::blocks, key);
      toggled_fences_.push_back(fence);
    } else if (chunk->size() < 2 * kChunkPairs) {
      transaction_->put(Family::blocks, key, encode_chunk(*chunk, 0, chunk->size()));
      transaction_->keep(Family::blocks, outline_key, std::make_shared<ChunkOutline>(*chunk));
      transaction_->keep(Family::blocks, key, std::move(chunk));
    } else {
      split(*chunk, fence);
    }
  }

  void split(const Chunk& chunk, const BlockEntry& first_fence) {
    const std::size_t parts = chunk.size() / kChunkPairs;
    for (std::size_t part = 0; part < parts; ++part) {
      const std::size_t from = chunk.size() * part / parts;
      const BlockEntry fence = part == 0 ? first_fence : chunk.entry_at(from);
      if (part > 0) toggled_fences_.push_back(fence);
      transaction_->put(Family::blocks, key_of(kChunkTag, fence),
                        encode_chunk(chunk, from, chunk.size() * (part + 1) / parts));
    }
  }

  void write_directory() {
    auto directory = std::make_shared<ChunkDirectory>();
    directory->fences.clear();
    std::ranges::set_symmetric_difference(directory_->fences, toggled_fences_,
                                          std::back_inserter(directory->fences));
    transaction_->put(Family::blocks, kDirectoryKey, encode_directory(*directory));
    transaction_->keep(Family::blocks, kDirectoryKey, std::move(directory));
  }

  Transaction* transaction_;
  std::uint32_t block_bound_;
  std::shared_ptr<const ChunkDirectory> directory_;
  std::shared_ptr<const PatchPage> patch_;
  std::size_t patch_index_ = 0;
  std::vector<BlockEntry> toggled_fences_;  // of chunks that came or went, ascending
};

}  // namespace

BlockReader::BlockReader(const View& view, std::uint32_t block_bound)
    : view_(&view), block_bound_(block_bound), directory_(directory_of(view)) {}

std::shared_ptr<const Chunk> BlockReader::chunk(std::size_t index, Excerpt* excerpt) {
  const BlockEntry& fence = directory_->fences[index];
  const std::string key = key_of(kPatchTag, fence);
  auto page = std::static_pointer_cast<const PatchPage>(view_->cached(Family::blocks, key));
  if (!page || !page->patched) {
    auto whole = page ? std::make_shared<PatchPage>(*page) : read_patch(*view_, fence);
    if (excerpt != nullptr && !page && whole->patch.empty()) {
      view_->remember(Family::blocks, key, std::move(whole));
      if (!excerpt->chunk) excerpt->chunk = std::make_shared<Chunk>();
      stored_ = must_get(*view_, key_of(kChunkTag, fence), std::move(stored_));
      decode_excerpt(stored_, *excerpt->wanted, *excerpt->chunk);
      return excerpt->chunk;
    }
    // A chunk that is being written to stays cached without its patch too, for the next patch.
    whole->patched = page && !page->patch.empty()
                         ? apply(*unpatched(*view_, fence), whole->patch, block_bound_)
                         : read_patched(*view_, fence, whole->patch, block_bound_);
    page = std::move(whole);
    view_->remember(Family::blocks, key, page);
  }
  const Chunk* const chunk = &*page->patched;
  return {std::move(page), chunk};
}

Chunk BlockReader::read_chunk(std::size_t index) const {
  const BlockEntry& fence = directory_->fences[index];
  return read_patched(*view_, fence, read_patch(*view_, fence)->patch, block_bound_);
}

void BlockLoader::add(const BlockEntry& first, std::string_view chunk) {
  if (std::exchange(started_, true)) directory_.fences.push_back(first);
  out_->put(key_of(kChunkTag, directory_.fences.back()), chunk);
}

void BlockLoader::finish() {
  if (!started_) add({}, encode_chunk(Chunk(), 0, 0));
  out_->put(kDirectoryKey, encode_directory(directory_));
}

BlockTurnover edit_blocks(Transaction& transaction, std::span<const BlockChange> changes,
                          std::uint32_t block_bound) {
  BlockEditor editor(transaction, block_bound);
  BlockTurnover turnover = editor.turnover(changes);
  editor.write(changes);
  return turnover;
}

}  // namespace waymark::storage
