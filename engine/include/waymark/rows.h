// The answer to a query, as a stream.
#pragma once

#include <cstddef>
#include <cstdint>
#include <iterator>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace waymark {

namespace detail {
class Answer;
class BatchBuilder;
class BlockReader;
class KeptRow;
class PathSource;
class PathWalk;
}  // namespace detail

/// One edge of a path.
struct Step {
  std::string label;
  bool inverse = false;  ///< Whether the edge is followed from its target to its source.
  std::string to;        ///< The vertex that the step arrives at.
};

/// A shortest matching path, from a row's source to its target. Steps are worked out as they are
/// read, so a path may be far longer than memory could hold. It may outlive its Rows.
class Path {
 public:
  class Iterator {
   public:
    using value_type = Step;
    using difference_type = std::ptrdiff_t;

    const Step& operator*() const { return *step_; }
    const Step* operator->() const { return step_; }
    Iterator& operator++();
    void operator++(int) { ++*this; }
    bool operator==(std::default_sentinel_t) const { return step_ == nullptr; }

   private:
    friend class Path;
    std::shared_ptr<detail::PathWalk> walk_;
    const Step* step_ = nullptr;
  };

  Iterator begin() const;
  std::default_sentinel_t end() const { return {}; }

 private:
  friend class Block;
  friend class Row;
  std::shared_ptr<const detail::PathSource> source_;
};

/// One row. The one that Rows lends, and the names in it, change when the iterator moves on; a copy
/// keeps its values for good.
class Row {
 public:
  Row(const Row& other);
  Row& operator=(const Row& other);
  ~Row() = default;

  /// The number of columns.
  std::size_t size() const;
  /// The name in a column, read from the database when it is first asked for.
  const std::string& operator[](std::size_t column) const;

  /// Needs QueryOptions::lengths or QueryOptions::paths.
  std::uint64_t length() const;
  /// Needs QueryOptions::paths.
  Path path() const;

 private:
  friend class Rows;
  friend class detail::Answer;
  Row() = default;

  detail::Answer* answer_ = nullptr;
  std::size_t index_ = 0;  // within the answer's current block of rows
  std::size_t end_ = 0;
  std::shared_ptr<const detail::KeptRow> kept_;  // in a copy, instead of the above
};

/// Some rows, column by column: the quickest way to read the names of a large answer. A column is
/// a code for each row, and a list of names that the codes index.
///
///     while (const Block* block = rows.next_block())
///       for (const std::uint32_t code : block->codes(1)) std::cout << block->names(1)[code];
///
/// A block and all that it lends last until more rows are drawn.
class Block {
 public:
  Block(const Block&) = delete;
  Block& operator=(const Block&) = delete;

  /// The number of rows.
  std::size_t size() const { return size_; }
  std::span<const std::uint32_t> codes(std::size_t column) const;
  /// Each name stands in the list once. The list also has the names of the earlier blocks of this
  /// generation, under the same codes, so a caller need only convert those at its end.
  std::span<const std::string_view> names(std::size_t column) const;
  /// Changes when the lists of names start afresh, which keeps their memory bounded.
  std::uint64_t generation() const { return generation_; }

  /// One for each row. Empty without QueryOptions::lengths or QueryOptions::paths.
  std::span<const std::uint64_t> lengths() const;
  /// Needs QueryOptions::paths.
  Path path(std::size_t row) const;
  /// The same, listed whole. A path of over 2^24 steps throws ErrorCode::limit.
  std::vector<Step> steps(std::size_t row) const;

 private:
  friend class detail::BlockReader;
  Block() = default;

  const detail::BlockReader* reader_ = nullptr;
  std::size_t size_ = 0;
  std::uint64_t generation_ = 0;
};

/// Rows are computed as they are drawn, once, from the state that the database had when the query
/// began. Drawing may throw. For one thread at a time; it may outlive its Database.
class Rows {
 public:
  class Iterator {
   public:
    using value_type = Row;
    using difference_type = std::ptrdiff_t;

    const Row& operator*() const { return *row_; }
    const Row* operator->() const { return row_; }
    Iterator& operator++() {
      row_->index_ = ++index_;
      if (index_ >= end_) [[unlikely]]
        *this = refill(*row_);
      return *this;
    }
    void operator++(int) { ++*this; }
    bool operator==(std::default_sentinel_t) const { return index_ >= end_; }

   private:
    friend class Rows;
    explicit Iterator(Row& row) : row_(&row), index_(row.index_), end_(row.end_) {}

    // The row's position again, where the caller's loop can keep it in registers.
    Row* row_;
    std::size_t index_;
    std::size_t end_;
  };

  Rows(Rows&&) noexcept = default;
  Rows& operator=(Rows&&) noexcept = default;
  ~Rows() = default;

  /// A second call goes on from the row that the last iterator stood at.
  Iterator begin();
  std::default_sentinel_t end() const { return {}; }

  /// Draws the next rows, at least one and at most `most`, or returns null at the end. It goes on
  /// from the row that the last iterator stood at, and a new iterator goes on after the block.
  const Block* next_block(std::size_t most = 4096);
  /// Takes the last `rows` off the block just drawn, so that they come again.
  void put_back(std::size_t rows);
  /// Has the next block start a new generation.
  void forget_names();

  /// The names of the columns: `source` and `target`, or a rule's head.
  const std::vector<std::string>& columns() const;
  /// Whether a column is a `count(…)`, whose names are numbers in decimal. In any other column, an
  /// empty name is a missing value.
  bool is_count(std::size_t column) const;
  /// Whether each row also has a length, and a path.
  bool has_lengths() const;
  bool has_paths() const;

  /// Remarks for a person, such as the known label nearest to an unknown one.
  std::vector<std::string> hints() const;

  /// Instead of drawing the rows that are left: how many they are.
  std::uint64_t count();

 private:
  friend class Snapshot;
  friend class detail::BatchBuilder;
  explicit Rows(std::shared_ptr<detail::Answer> answer) : answer_(std::move(answer)) {}
  static Iterator refill(Row& row) {
    draw_block(row);
    return Iterator(row);
  }
  static void draw_block(Row& row);
  detail::Answer& answer() const;
  void end_block();

  std::shared_ptr<detail::Answer> answer_;
  std::shared_ptr<detail::BlockReader> blocks_;  // made for the first block
  std::size_t batch_rows_ = 0;  // how many the next Arrow batch may take, once one was full
};

}  // namespace waymark
