// The one way to hand work to threads. The work is a list of vertices, each of which gives some
// rows: the sources of a scan, the origins of searches, the first variable of a join, or the
// frontier of one large search.
//
// A crew starts on the caller's thread, so that the first rows come at once, and measures itself.
// When much work is left and rows cost more to find than to copy, it goes on in rounds, in which
// each thread fills a buffer of bounded size. No thread runs between two calls.
#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "query/operators/context.h"
#include "query/operators/row_buffer.h"

namespace waymark::query {

// One thread's share of the work, and the rows that it has found.
class alignas(64) Worker {
 public:
  virtual ~Worker() = default;

  // Takes vertices from the front of `todo` and adds their rows. It may stop once size() is
  // `enough`, or to have its rows taken, even in the middle of a vertex.
  virtual void run(Vertices& todo, std::size_t enough) = 0;
  // Clears, runs, and returns the rows. These are taken before it runs again, so it may lend them.
  virtual RowBlock run_once(Vertices& todo, std::size_t enough);
  virtual bool is_midway() const { return false; }
  // Instead of run(): how many rows the vertices have.
  virtual std::uint64_t count(Vertices todo);

  virtual std::size_t size() const = 0;
  virtual RowBlock rows(std::size_t first, std::size_t size) = 0;
  virtual std::shared_ptr<const Witness> witness(std::size_t /*row*/) { return nullptr; }
  virtual void clear() = 0;
};

// A worker whose rows are plain vertices.
class BufferedWorker : public Worker {
 public:
  BufferedWorker(std::size_t width, Budget& budget) : pacer_(budget), rows_(width, budget) {}

  std::size_t size() const final { return rows_.size(); }
  RowBlock rows(std::size_t first, std::size_t size) final { return rows_.rows(first, size); }
  void clear() final { rows_.clear(); }

 protected:
  Pacer pacer_;
  RowBuffer rows_;
};

class Crew {
 public:
  struct Options {
    std::size_t width = 2;                 // of a row
    std::optional<std::uint64_t> limit{};  // the most rows that will be drawn
    bool may_use_threads = true;
    // Rows come in the order of their vertices, unless a few vertices fill a thread's buffer by
    // themselves. With this, the buffer grows instead.
    bool keeps_order = false;
  };

  Crew(Context& context, Options options, std::function<std::unique_ptr<Worker>()> hire);

  // Once the last vertices are done. These must last as long as the work on them.
  void begin(Vertices vertices) { left_ = vertices; }

  // As a Cursor's.
  RowBlock next();
  std::uint64_t count();
  std::shared_ptr<const Witness> witness(std::size_t row) const {
    return seats_[given_.seat].worker->witness(given_.first + row);
  }

 private:
  struct Seat {
    std::unique_ptr<Worker> worker;
    Vertices todo{};
    bool is_busy() const { return !todo.empty() || worker->is_midway(); }
  };
  // The rows of one call of Worker::run.
  struct Piece {
    const VertexId* from = nullptr;
    std::size_t seat = 0;
    std::size_t first = 0;
    std::size_t size = 0;
  };

  bool wants_threads() const;
  RowBlock run_alone();
  void run_together();
  void record(std::chrono::nanoseconds spent, std::size_t vertices, std::uint64_t rows);

  Context& context_;
  Options options_;
  std::function<std::unique_ptr<Worker>()> hire_;
  std::vector<Seat> seats_;
  Vertices left_;
  std::vector<Piece> ready_;  // last to first
  Piece given_;
  std::uint64_t rows_given_ = 0;
  std::optional<std::uint64_t> counted_;  // if it only counts

  std::size_t stride_ = 8;                  // vertices between two looks at the clock
  unsigned untimed_ = 0;                    // blocks until the next look
  std::chrono::nanoseconds unrecorded_{0};  // spent on a vertex that is not done yet
  std::chrono::nanoseconds stride_time_{0};
  std::chrono::nanoseconds costly_{0};  // how long rows have been slow to find
};

}  // namespace waymark::query
