#include "index/build/check.h"

#include <algorithm>
#include <optional>
#include <string>
#include <utility>

#include "index/build/sorted_pairs.h"
#include "index/manifest.h"
#include "storage/index/blocks.h"
#include "storage/index/signatures.h"
#include "storage/support/failure.h"

namespace waymark::index {
namespace {

void require(bool condition, const char* what) {
  if (condition) return;
  throw Failure(Fault::damaged, std::string("the database is damaged: the ") + what +
                                    " of its index do not match its graph; build the index again");
}

// Every ID has one signature or is unused.
void check_ids(const storage::View& view, const Summary& summary, Budget& budget) {
  const std::uint32_t bound = summary.block_bound();
  Vector<bits::Word> seen(bits::words_for(bound), budget);
  const auto see = [&](BlockId block) {
    require(raw(block) < bound && !bits::test(seen.data(), raw(block)), "signatures");
    bits::set(seen.data(), raw(block));
  };
  Pacer pacer(budget);
  storage::SignatureTable(view, summary.signature_buckets).for_each([&](const auto& entry) {
    see(entry.block);
    pacer.tick(8);
  });
  const auto unused =
      storage::StoredPosting(view, storage::kUnusedPosting, bound).blocks().members();
  std::ranges::for_each(unused, see);
  require(unused.size() == summary.unused_ids && bits::count(seen.data(), seen.size()) == bound,
          "signatures");
}

Numbering stored_numbering(const storage::View& view, const Summary& summary,
                           const Classes& classes, Budget& budget) {
  const storage::SignatureTable table(view, summary.signature_buckets);
  Vector<BlockId> block_of(budget);
  Pacer pacer(budget);
  std::string signature;
  for (std::uint32_t id = 0; id < classes.size(); ++id) {
    classes.encode(ClassId{id}, block_of, signature);
    const std::optional<BlockId> block = table.find(signature);
    require(block.has_value(), "signatures");
    block_of.push_back(*block);
    pacer.tick(128);
  }
  return {std::move(block_of), summary.block_bound()};
}

void check_strata(const Summary& stored, const Draft& draft, const Numbering& numbering) {
  Summary fresh = stored;
  for (Stratum& stratum : fresh.strata) stratum = {stratum.end};
  for (std::uint32_t id = 0; id < numbering.block_of.size(); ++id) {
    Stratum& stratum = fresh.stratum_of(numbering.block_of[id]);
    stratum.blocks += draft.pairs_in(ClassId{id}) > 0 ? 1 : 0;
    stratum.pairs += draft.pairs_in(ClassId{id});
  }
  require(fresh.strata == stored.strata, "counts");
}

void check_postings(const storage::View& view, const Summary& summary, const Postings& fresh,
                    const Budget& budget) {
  std::size_t index = 0;
  storage::for_each_posting(view, summary.block_bound(), [&](auto name, const auto& stored) {
    budget.check();
    if (name == storage::kUnusedPosting) return;
    require(index < fresh.size(), "postings");
    const storage::PostingSource expected = fresh[index++];
    require(name == expected.name && stored.pairs == expected.pairs &&
                std::ranges::equal(stored.blocks.members(), expected.blocks),
            "postings");
  });
  require(index == fresh.size(), "postings");
  require(summary.cores == fresh.cores() && summary.postings == fresh.core_postings(), "counts");
}

// Reads the pairs of a chunk one at a time.
class ChunkCursor {
 public:
  explicit ChunkCursor(storage::Chunk chunk = {}) : chunk_(std::move(chunk)) {}

  bool done() const { return position_ == chunk_.size(); }
  storage::BlockEntry next() {
    while (chunk_.offsets[block_ + 1] <= position_) ++block_;
    const std::size_t at = position_++;
    return {BlockId{chunk_.first_block + block_}, chunk_.sources[at], chunk_.targets[at]};
  }

 private:
  storage::Chunk chunk_;
  std::size_t position_ = 0;
  std::uint32_t block_ = 0;
};

void check_pairs(const storage::BlockReader& reader, SortedPairs& pairs) {
  const storage::ChunkDirectory& directory = reader.directory();
  ChunkCursor stored;
  std::size_t next_chunk = 0;
  const auto has_more = [&] {
    for (; stored.done() && next_chunk < directory.fences.size(); ++next_chunk) {
      storage::Chunk chunk = reader.read_chunk(next_chunk);
      require(chunk.size() == 0 || (directory.find(chunk.entry_at(0)) == next_chunk &&
                                    directory.find(chunk.entry_at(chunk.size() - 1)) == next_chunk),
              "pairs");
      stored = ChunkCursor(std::move(chunk));
    }
    return !stored.done();
  };
  pairs.drain("comparing pairs", [&](const storage::EncodedChunk& chunk) {
    for (ChunkCursor fresh(storage::decode_chunk(chunk.bytes)); !fresh.done();)
      require(has_more() && fresh.next() == stored.next(), "pairs");
  });
  require(!has_more(), "pairs");
}

}  // namespace

void check(const storage::View& view, unsigned threads, Budget& budget,
           const ProgressSink& progress) {
  const std::shared_ptr<const Manifest> manifest = read_manifest(view);
  if (!manifest->usable) return;
  const Summary& summary = manifest->summary;
  const Scope& scope = manifest->definition->scope;
  const Workplace workplace{&budget, threads, progress,
                            [] { return std::filesystem::temp_directory_path(); }};

  check_ids(view, summary, budget);
  if (!manifest->stale.empty()) return;
  Draft draft(load_arcs(storage::Graph(view), scope.sequences, workplace), scope, Limits(),
              workplace);
  const Numbering numbering = stored_numbering(view, summary, draft.classes(), budget);
  check_strata(summary, draft, numbering);
  check_postings(view, summary, Postings(draft, numbering, budget), budget);
  SortedPairs pairs(draft, numbering, workplace);
  check_pairs(storage::BlockReader(view, summary.block_bound()), pairs);
}

}  // namespace waymark::index
