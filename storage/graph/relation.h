// A sorted set of pairs on disk: pages of bounded size, found through one directory. Short rows
// share a page and a long one spans several. Edges, name hashes and unused IDs are all kept so.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>

#include "storage/graph/layout.h"
#include "storage/graph/pages.h"
#include "storage/store/transaction.h"

namespace waymark::storage {

// For one thread. It holds on to the last page used, so sorted probes are cheap.
class RelationReader {
 public:
  RelationReader(const View& view, RelationId id);

  const Directory& directory() const { return *directory_; }
  std::shared_ptr<const PairPage> page(std::size_t index) const;

  // The pages that may hold a part of one row.
  struct PageRange {
    std::size_t begin;
    std::size_t end;
  };
  PageRange pages_of_row(std::uint32_t first) const;

  bool contains(Pair pair);
  // Gives `visit` the row piece by piece, in order.
  template <class Visit>
  void for_row(std::uint32_t first, Visit&& visit) {
    const PageRange pages = pages_of_row(first);
    for (std::size_t index = pages.begin; index < pages.end; ++index) visit(hold(index).row(first));
  }

 private:
  const PairPage& hold(std::size_t index);

  const View* view_;
  RelationId id_;
  std::shared_ptr<const Directory> directory_;
  std::size_t held_index_ = 0;
  std::shared_ptr<const PairPage> held_;
};

// Visits every stored page in order with its fence, past the cache. Throws Fault::damaged if the
// pairs do not ascend, or if the pages are not those that the directory lists.
// Of several `parts` with equally many pages, it takes only that with the given number.
void scan_relation(const View& view, RelationId id,
                   const std::function<void(Pair fence, const PairPage&)>& visit,
                   std::size_t part = 0, std::size_t parts = 1);

// Adds and removes pairs. Both lists are sorted, and share no pair. It appends them to the pages
// that they fall in, and changes the directory only when a page splits or empties.
void update_relation(Transaction& transaction, RelationId id, Pairs added, Pairs removed);

// Sorts, and drops repeats.
void sort_pairs(Buffer<Pair>& pairs);

}  // namespace waymark::storage
