// A running query, which Python draws as tuples or through Arrow's stream interface.
#pragma once

#include <nanobind/nanobind.h>
#include <waymark/database.h>

#include <atomic>
#include <exception>
#include <limits>
#include <memory>
#include <string>
#include <vector>

#include "python/src/arguments.h"
#include "python/src/session.h"

namespace waymark::python {

inline Snapshot snapshot_of(const Database& database) { return database.snapshot(); }
inline Snapshot snapshot_of(const Snapshot& snapshot) { return snapshot; }

// A query with its options, as Python gave them.
struct Question {
  Question(nb::handle query, const nb::dict& given, Stop& stop);

  std::string text;
  QueryOptions options;
};

// The part of a cursor that its Arrow streams share. They come from any thread, without the GIL,
// and may outlive the Python object.
class SharedRows {
 public:
  // Starts a query on a Database or a Snapshot. `stop` is the one that the question polls.
  template <class Reader>
  static std::shared_ptr<SharedRows> start(const Held<Reader>& held,
                                           const std::shared_ptr<Stop>& stop, Question question) {
    return held.run(*stop, [&](const Reader& reader) {
      return std::make_shared<SharedRows>(held.session(), stop, snapshot_of(reader),
                                          std::move(question));
    });
  }
  SharedRows(std::shared_ptr<Session> session, std::shared_ptr<Stop> stop, Snapshot snapshot,
             Question question);

  // Runs work(rows), which draws from them. After a failure, it throws that again.
  template <class Work>
  auto draw(const Work& work);

  ArrowSchema schema();
  // The first stream to ask for a batch has the rows; `is_first` is false for its later batches.
  ArrowArray next_batch(bool is_first);

  std::shared_ptr<SharedRows> again(std::uint64_t limit) const;
  std::vector<std::string> hints();
  void cancel() { stop_->source().request_stop(); }
  void close();
  void raise_failure() const;

  // With `length` and `path`, if the rows have them.
  const std::vector<std::string>& titles() const { return titles_; }
  // The positions of those that hold names.
  const std::vector<std::size_t>& name_columns() const { return name_columns_; }
  bool has_paths() const { return has_paths_; }

 private:
  class Turn;

  std::shared_ptr<Stop> stop_;
  Question question_;
  Held<Snapshot> snapshot_;
  Held<Rows> rows_;
  std::vector<std::string> titles_;
  std::vector<std::size_t> name_columns_;
  bool has_paths_;
  mutable std::atomic<bool> is_busy_{false};
  std::atomic<bool> has_streamed_{false};
  std::exception_ptr failure_;
};

class Cursor {
 public:
  explicit Cursor(std::shared_ptr<SharedRows> rows) : rows_(std::move(rows)) {}

  SharedRows& rows() const { return *rows_; }

  // The next rows, of which there are none only at the end. Each distinct name becomes a str once.
  nb::list fetch(std::size_t most);
  // Has fetch() give only the first `width` columns, with what `convert` makes of each str.
  void convert_with(nb::object convert, std::size_t width);
  std::uint64_t write(nb::handle write_bytes, const nb::dict& given) const;
  nb::capsule stream() const;

 private:
  void convert_names(const Rows& rows, const Block& block);
  nb::object value_of(std::string_view name, bool is_count) const;
  nb::list tuples_of(const Block& block, const std::vector<std::vector<Step>>& paths) const;

  std::shared_ptr<SharedRows> rows_;
  std::vector<std::vector<nb::object>> names_;  // of each column, by code
  std::uint64_t generation_ = 0;
  nb::object convert_;
  std::size_t width_ = std::numeric_limits<std::size_t>::max();
};

}  // namespace waymark::python
