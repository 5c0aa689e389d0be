// The records, in Family::meta, that say what the stored index is.
#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "index/scope/coverage.h"
#include "index/scope/settings.h"
#include "storage/graph/graph_writer.h"
#include "storage/store/transaction.h"

namespace waymark::index {

// What a build settles.
struct Definition final : storage::Page {
  std::string fingerprint;  // of the keys
  Settings settings;
  Scope scope;
  std::uint64_t unknown_labels = 0;  // in the interests

  std::size_t bytes() const override;
};

// A range of block IDs. The build gives blocks of like size one range, so counting the blocks of a
// selection range by range tells how many pairs it has. The last takes the blocks made since.
struct Stratum {
  std::uint32_t end = 0;
  std::uint64_t blocks = 0;  // those with pairs
  std::uint64_t pairs = 0;

  friend bool operator==(const Stratum&, const Stratum&) = default;
};

// What writes change.
struct Summary {
  std::uint64_t cores = 0;
  std::uint64_t postings = 0;
  std::uint64_t unused_ids = 0;
  std::uint32_t signature_buckets = 1;
  std::vector<Stratum> strata;  // one or more

  std::uint32_t block_bound() const { return strata.back().end; }
  // The IDs below this were given out by the build.
  std::uint32_t built_bound() const { return strata.size() < 2 ? 0 : strata.rbegin()[1].end; }
  std::uint64_t blocks() const;
  std::uint64_t pairs() const;
  Stratum& stratum_of(BlockId block);

  // How many signatures writes may add before it is time to build afresh.
  std::uint64_t room_to_grow() const;
};

// The labels whose edges have changed since the state of the graph that the index is exact for.
// It still gives the right answer to every query that has none of them.
struct StaleLabels {
  static StaleLabels of(const storage::GraphDelta& delta);

  bool empty() const { return !all && labels.empty(); }
  bool contains(LabelId label) const {
    return all || std::ranges::binary_search(labels, raw(label));
  }
  void add(const StaleLabels& more);
  friend bool operator==(const StaleLabels&, const StaleLabels&) = default;

  bool all = false;
  std::vector<std::uint32_t> labels{};  // sorted; empty if `all`
};

struct Manifest final : storage::Page {
  std::shared_ptr<const Definition> definition;  // null if there is no index
  Summary summary;
  StaleLabels stale;
  bool usable = false;  // whether there is one, and its keys are those of this program

  bool is_current() const { return usable && stale.empty(); }
  std::size_t bytes() const override;
};

std::string encode_definition(const Definition& definition);
Definition decode_definition(std::string_view bytes);
std::string encode_summary(const Summary& summary);
Summary decode_summary(std::string_view bytes);

// Does not decode it, so that a damaged index can be dropped.
bool has_manifest(const storage::View& view);
// Through the page cache; never null.
std::shared_ptr<const Manifest> read_manifest(const storage::View& view);
void write_definition(storage::Transaction& transaction, const Definition& definition);
void write_summary(storage::Transaction& transaction, const Summary& summary);
void write_stale_labels(storage::Transaction& transaction, const StaleLabels& stale);
void erase_manifest(storage::Transaction& transaction);

}  // namespace waymark::index
