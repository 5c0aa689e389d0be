#include "index/build/build.h"

#include <algorithm>

#include "index/build/block_order.h"
#include "index/cores/core.h"
#include "index/manifest.h"
#include "index/scope/interests.h"
#include "storage/index/blocks.h"
#include "storage/index/signatures.h"
#include "storage/support/parallel.h"

namespace waymark::index {
namespace {

void write_postings(storage::Transaction& transaction, Draft& draft, const Numbering& numbering,
                    Summary& summary, Budget& budget) {
  const Postings postings(draft, numbering, budget);
  Pacer pacer(budget);
  storage::load_postings(transaction, postings.size(), [&](std::size_t index) {
    storage::PostingSource posting = postings[index];
    pacer.tick(256 + posting.blocks.size());
    return posting;
  });
  summary.cores = postings.cores();
  summary.postings = postings.core_postings();
}

void write_signatures(storage::Transaction& transaction, const Classes& classes,
                      const Numbering& numbering, Summary& summary, Budget& budget) {
  summary.signature_buckets = storage::signature_buckets_for(summary.room_to_grow());
  storage::SignatureLoader loader(summary.signature_buckets, budget);
  Pacer pacer(budget);
  std::string signature;
  for (std::uint32_t id = 0; id < classes.size(); ++id) {
    classes.encode(ClassId{id}, numbering.block_of, signature);
    loader.add(signature, numbering.block_of[id]);
    pacer.tick(signature.size());
  }
  loader.finish(transaction);
}

using EncodedChunks = std::vector<std::pair<storage::BlockEntry, std::string>>;

EncodedChunks encode_slab(const storage::Chunk& slab) {
  EncodedChunks chunks;
  for (std::size_t from = 0; from < slab.size(); from += storage::kChunkPairs) {
    const std::size_t to = std::min(from + storage::kChunkPairs, slab.size());
    chunks.emplace_back(slab.entry_at(from), storage::encode_chunk(slab, from, to));
  }
  return chunks;
}

void write_pairs(storage::Transaction& transaction, SortedPairs& pairs,
                 const Workplace& workplace) {
  constexpr std::uint64_t kBytesPerThread = std::uint64_t{64} << 20;
  const auto threads = static_cast<unsigned>(std::clamp<std::uint64_t>(
      workplace.budget->memory_left() / kBytesPerThread, 1, thread_count(workplace.threads)));
  storage::BlockLoader loader(transaction);
  const std::size_t wave = std::size_t{2} * threads;
  for (std::size_t first = 0; first < pairs.slabs(); first += wave) {
    workplace.report("writing pairs", first, pairs.slabs());
    std::vector<EncodedChunks> slabs(std::min(wave, pairs.slabs() - first));
    parallel_for(threads, slabs.size(), [&](std::size_t slab, unsigned) {
      slabs[slab] = encode_slab(pairs.take_slab(first + slab));
    });
    for (const EncodedChunks& chunks : slabs) {
      for (const auto& [entry, bytes] : chunks) loader.add(entry, bytes);
    }
  }
  loader.finish();
  workplace.report("writing pairs", pairs.slabs(), pairs.slabs());
}

}  // namespace

void build(storage::Transaction& transaction, const Settings& settings, Occasion occasion,
           unsigned threads, Budget& budget, const ProgressSink& progress) {
  const storage::Graph graph(transaction);
  const Workplace workplace{&budget, threads, progress, [&] { return transaction.scratch(); }};
  std::unique_ptr<Draft> draft = fit_index(graph, settings, occasion, workplace);

  Definition definition;
  definition.fingerprint = key_fingerprint();
  definition.settings = settings;
  definition.scope = draft->scope();
  definition.unknown_labels = unknown_labels(settings, graph);

  Summary summary;
  const Numbering numbering = order_blocks(*draft, summary.strata, budget);
  write_postings(transaction, *draft, numbering, summary, budget);
  write_signatures(transaction, draft->classes(), numbering, summary, budget);
  SortedPairs pairs(*draft, numbering, workplace);
  draft.reset();
  write_pairs(transaction, pairs, workplace);
  write_definition(transaction, definition);
  write_summary(transaction, summary);
  write_stale_labels(transaction, {});
  budget.check();
}

void drop(storage::Transaction& transaction) {
  if (!has_manifest(transaction)) return;
  for (const storage::Family family : kFamilies) transaction.replace(family);
  erase_manifest(transaction);
}

}  // namespace waymark::index
