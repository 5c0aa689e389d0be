// Answering conjunctive path queries from the stored index.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>

#include "index/cores/cpq.h"
#include "storage/store/view.h"
#include "storage/support/budget.h"

namespace waymark::index {

struct Manifest;

// A run of pairs in no set order.
struct PairRun {
  const VertexId* sources = nullptr;
  const VertexId* targets = nullptr;
  std::size_t size = 0;
};

// A set of blocks. A pair is in one block only, so these combine as the sets of their pairs do.
// The view and the budget that it was selected with must outlive it.
class Selection {
 public:
  Selection(Selection&&) noexcept;
  Selection& operator=(Selection&&) noexcept;
  ~Selection();

  // These come before the first call of next().
  void intersect(const Selection& other);
  void unite(const Selection& other);
  void subtract(const Selection& other);

  // For the planner. The pairs are exact for one posting, and else estimated without reading them.
  struct Size {
    std::uint64_t blocks;
    double pairs;
  };
  Size size() const;
  // Whether it has not been asked for lately, so that its chunks are to be read from the store.
  bool is_cold() const;
  // How many chunks its pairs lie in, and a bound on that which reads nothing.
  std::size_t chunks() const;
  std::size_t least_chunks() const;
  // Whether it was combined from several postings, so that chunks() need read none.
  bool has_read_blocks() const;

  // The next pairs, each once; an empty run at the end. A run lasts until the next call.
  PairRun next(unsigned threads = 1);

 private:
  friend class Reader;
  struct State;
  explicit Selection(std::unique_ptr<State> state);
  std::unique_ptr<State> state_;
};

// The index of one state of the database. Cheap to open; the view must outlive it.
class Reader {
 public:
  // Nothing if there is no index, if its keys were made with another fingerprint, or if it is
  // behind the graph for every label.
  static std::optional<Reader> open(const storage::View& view);

  // No query of a larger diameter is covered.
  unsigned k() const;

  // The blocks that hold exactly the pairs of `query`, or nothing if the index does not cover it
  // or is behind for one of its labels. The query need not be a core, and may have any number of
  // conjuncts at its top, `id` among them.
  std::optional<Selection> select(const Cpq& query, Budget& budget) const;

 private:
  Reader(const storage::View& view, std::shared_ptr<const Manifest> manifest);
  const storage::View* view_;
  std::shared_ptr<const Manifest> manifest_;
  // The postings that were not cached when this reader first asked for them.
  class ColdPostings;
  std::shared_ptr<ColdPostings> cold_;
};

}  // namespace waymark::index
