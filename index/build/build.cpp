#include "index/build/build.h"

#include <functional>
#include <optional>
#include <utility>

#include "index/build/block_order.h"
#include "index/build/sorted_pairs.h"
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

// Turns the progress of each stage into that of the whole build, by its usual share of the time.
ProgressSink as_a_whole(const ProgressSink& progress) {
  if (!progress) return {};
  return [&progress](std::string_view stage, std::uint64_t done, std::uint64_t total) {
    constexpr std::pair<std::string_view, std::uint64_t> kShares[] = {{"reading edges", 120},
                                                                      {"partitioning", 600},
                                                                      {"finding cores", 50},
                                                                      {"sorting pairs", 100},
                                                                      {"writing pairs", 130}};
    std::uint64_t reached = 0;
    std::uint64_t whole = 0;
    for (const auto& [name, share] : kShares) {
      if (name == stage) reached = whole + (total == 0 ? share : share * done / total);
      whole += share;
    }
    progress(stage, reached, whole);
  };
}

}  // namespace

void build(storage::Transaction& transaction, const Settings& settings, Occasion occasion,
           unsigned threads, Budget& budget, const ProgressSink& progress) {
  const storage::Graph graph(transaction);
  const Workplace workplace{&budget, threads, as_a_whole(progress),
                            [&] { return transaction.scratch(); }};
  std::unique_ptr<Draft> draft = fit_index(graph, settings, occasion, workplace);

  Definition definition;
  definition.fingerprint = key_fingerprint();
  definition.settings = settings;
  definition.scope = draft->scope();
  definition.unknown_labels = unknown_labels(settings, graph);

  Summary summary;
  const Numbering numbering = order_blocks(*draft, summary.strata, workplace);
  std::optional<SortedPairs> pairs;
  const std::function<void()> parts[] = {
      [&] { write_postings(transaction, *draft, numbering, summary, budget); },
      [&] { write_signatures(transaction, draft->classes(), numbering, summary, budget); },
      [&] { pairs.emplace(*draft, numbering, workplace); }};
  // Side by side they take more memory, which the limits on the draft do not allow for.
  const bool has_room = budget.memory_left() > budget.memory_limit() / 4 * 3;
  parallel_for(has_room ? workplace.workers() : 1, std::size(parts),
               [&](std::size_t part, unsigned) { parts[part](); });
  draft.reset();

  storage::BlockLoader blocks(transaction);
  pairs->drain("writing pairs",
               [&](const storage::EncodedChunk& chunk) { blocks.add(chunk.first, chunk.bytes); });
  blocks.finish();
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
