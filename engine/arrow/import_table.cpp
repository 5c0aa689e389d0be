#include <waymark/database.h>

#include <deque>
#include <exception>

#include "engine/arrow/edge_table.h"
#include "engine/guarded.h"
#include "engine/load.h"
#include "storage/support/parallel.h"

namespace waymark {
namespace {

struct Share {
  Share(arrow::EdgeTable::Slice rows, storage::Loader& loader)
      : slice(std::move(rows)), feed(loader) {}

  arrow::EdgeTable::Slice slice;
  storage::Feed feed;
  std::exception_ptr failure;  // kept, so that the error is that of the first bad row
};

// Feeds a slice on each thread. Returns false at the end of the table.
bool feed_round(arrow::EdgeTable& edges, storage::Loader& loader) {
  const unsigned threads = loader.workshop().threads();
  std::deque<Share> shares;
  while (shares.size() < threads) {
    arrow::EdgeTable::Slice slice = edges.next_slice();
    if (slice.empty()) break;
    shares.emplace_back(std::move(slice), loader);
  }
  parallel_for(threads, shares.size(), [&](std::size_t index, unsigned) {
    Share& share = shares[index];
    try {
      edges.read(share.slice, [&](auto source, auto label, auto target) {
        share.feed.add_edge({source}, label, {target});
      });
      share.feed.prepare();
    } catch (...) {
      share.failure = std::current_exception();
    }
  });
  for (Share& share : shares) {
    if (share.failure) std::rethrow_exception(share.failure);
    share.feed.commit();
  }
  return shares.size() == threads;
}

}  // namespace

std::uint64_t Database::import_table(ArrowArrayStream& table, const TableOptions& options) {
  return detail::guarded([&] {
    arrow::EdgeTable edges(table, options);
    const detail::LoadOptions load{options.memory_limit, options.threads, options.progress,
                                   options.cancel};
    return detail::load(engine(), load, [&](storage::Loader& loader) {
      while (feed_round(edges, loader)) {
      }
    });
  });
}

}  // namespace waymark
