#include "query/operators/rows/sort.h"

#include <algorithm>
#include <boost/sort/pdqsort/pdqsort.hpp>
#include <cstring>
#include <numeric>
#include <utility>

#include "query/operators/row_buffer.h"
#include "query/operators/rows/runs.h"
#include "query/operators/searches/trails.h"
#include "query/operators/value_names.h"
#include "query/support/flat_map.h"

namespace waymark::query {
namespace {

// Under a limit, so many rows beyond twice that are taken before the best are picked again.
constexpr std::uint64_t kRowsBetweenCuts = 1 << 12;
constexpr std::size_t kWitnessBytes = 128;  // a guess at what a kept witness holds of its own

template <class T>
void append_bytes(const T& value, std::string& out) {
  out.append(reinterpret_cast<const char*>(&value), sizeof value);
}
template <class T>
T take_bytes(std::string_view& in) {
  T value;
  std::memcpy(&value, in.data(), sizeof value);
  in.remove_prefix(sizeof value);
  return value;
}

// One column, or the lengths. Each distinct value has a code, and by that a key.
class Column {
 public:
  Column(SortKey order, bool is_length, ValueNames& names, Budget& budget)
      : cells(budget),
        order_(order),
        is_length_(is_length),
        names_(&names),
        codes_(budget),
        values_(budget),
        ends_(1, 0, budget),
        keys_(budget) {}

  std::size_t position() const { return order_.column; }
  std::uint64_t value(std::uint32_t code) const { return values_[code]; }
  std::string_view key(std::uint32_t code) const {
    return {keys_.data() + ends_[code], ends_[code + 1] - ends_[code]};
  }
  std::size_t bytes() const {
    return 2 * (keys_.size() + 40 * values_.size()) + 3 * sizeof(std::uint32_t) * cells.size();
  }

  std::uint32_t code(std::uint64_t value) {
    const auto [entry, is_new] = codes_.try_emplace(value, values_.size());
    if (is_new) add(value);
    return entry->second;
  }

  // By code, the place of its key among all.
  Buffer<std::uint32_t> ranks(Pacer& pacer) const {
    Buffer<std::uint32_t> sorted(values_.size(), cells.get_allocator());
    std::iota(sorted.begin(), sorted.end(), 0);
    boost::sort::pdqsort(sorted.begin(), sorted.end(), [&](std::uint32_t a, std::uint32_t b) {
      pacer.tick(2);
      return key(a) < key(b);
    });
    Buffer<std::uint32_t> ranks(sorted.size(), cells.get_allocator());
    // Two values have one name if they are counts of different aggregates, say.
    for (std::uint32_t at = 0, rank = 0; at < sorted.size(); ++at)
      ranks[sorted[at]] = rank = at > 0 && key(sorted[at]) == key(sorted[at - 1]) ? rank : at;
    return ranks;
  }

  // Forgets the values that no row has.
  void compact() {
    Column kept(order_, is_length_, *names_, *cells.get_allocator().budget());
    for (const std::uint32_t cell : cells) kept.cells.push_back(kept.code(value(cell)));
    *this = std::move(kept);
  }

  Buffer<std::uint32_t> cells;  // the code in each row

 private:
  void add(std::uint64_t value) {
    spare_.clear();
    if (is_length_) {
      append_bytes(__builtin_bswap64(value), spare_);
    } else {
      (order_.by_value ? append_order_key : append_byte_key)(
          (*names_)(static_cast<VertexId>(value)), spare_);
    }
    for (char& byte : spare_) byte = static_cast<char>(order_.descending ? ~byte : byte);
    keys_.insert(keys_.end(), spare_.begin(), spare_.end());
    ends_.push_back(keys_.size());
    values_.push_back(value);
  }

  SortKey order_;
  bool is_length_;
  ValueNames* names_;
  FlatMap<std::uint64_t, std::uint32_t> codes_;
  Buffer<std::uint64_t> values_;
  Buffer<std::size_t> ends_;
  Buffer<char> keys_;
  std::string spare_;
};

class Sort final : public Cursor {
 public:
  Sort(std::unique_ptr<Cursor> input, const Program& program, std::optional<std::uint64_t> limit,
       Context& context)
      : input_(std::move(input)),
        program_(program),
        width_(program.columns.size()),
        limit_(limit.value_or(~std::uint64_t{0})),
        budget_(context.budget),
        pacer_(budget_),
        names_(*program.values, context.graph, budget_),
        witnesses_(budget_),
        witness_charge_(budget_),
        runs_(budget_),
        block_(width_, budget_),
        lengths_(budget_) {
    for (const SortKey& key : program.order)
      columns_.emplace_back(key, key.column == width_, names_, budget_);
  }

  RowBlock next() override {
    if (!std::exchange(is_drawn_, true)) draw_all();
    lengths_.clear();
    runs_.empty() ? give_kept() : give_merged();
    RowBlock block = block_.take();
    if (!lengths_.empty()) block.lengths = lengths_.data();
    return block;
  }

  std::uint64_t count() override { return input_->count(); }
  std::shared_ptr<const Witness> witness(std::size_t row) override {
    return witnesses_[first_ + row];
  }

  PlanNode explain() override {
    std::string keys;
    for (const SortKey& key : program_.order) {
      if (!key.by_value) break;
      keys += (keys.empty() ? "" : ", ") +
              (key.column < width_ ? program_.columns[key.column] : "length") +
              (key.descending ? ":desc" : "");
    }
    return {"sort by " + (keys.empty() ? "name" : keys), std::nullopt, {input_->explain()}};
  }

 private:
  bool has_paths() const { return program_.evidence >= Evidence::paths; }

  std::size_t bytes() const {
    std::size_t bytes = rows_ * 2 * sizeof(std::uint32_t) + witness_charge_.bytes();
    for (const Column& column : columns_) bytes += column.bytes();
    return bytes;
  }

  void draw_all() {
    constexpr std::size_t kRowsBetweenLooks = 256;
    constexpr std::size_t kMostRows = std::size_t{1} << 31;
    for (RowBlock block = input_->next(); block.size > 0; block = input_->next()) {
      for (std::size_t row = 0; row < block.size; ++row) {
        add(block, row);
        if (++drawn_ % kRowsBetweenLooks != 0) continue;
        const bool is_full = bytes() > budget_.memory_left() / 2 || rows_ >= kMostRows;
        if (is_full || (rows_ > kRowsBetweenCuts && (rows_ - kRowsBetweenCuts) / 2 > limit_))
          make_room(is_full);
      }
    }
    sort();
    if (!runs_.empty()) spill();
  }

  void add(const RowBlock& block, std::size_t row) {
    pacer_.tick(4 * columns_.size());
    for (Column& column : columns_) {
      const std::size_t at = column.position();
      const std::uint32_t code =
          column.code(at < width_ ? raw(block.columns[at][row]) : block.lengths[row]);
      if (&column == columns_.data() && !worst_.empty() && column.key(code) > worst_) return;
      column.cells.push_back(code);
    }
    ++rows_;
    if (!has_paths()) return;
    witness_charge_.add(kWitnessBytes);
    witnesses_.push_back(input_->witness(row));
  }

  void make_room(bool is_full) {
    sort();
    if (is_full) std::ranges::for_each(columns_, &Column::compact);
    if (bytes() > budget_.memory_left() / 4 || rows_ > std::size_t{1} << 30) spill();
  }

  // Also drops the rows past the limit.
  void sort() {
    Buffer<std::uint32_t> order(rows_, budget_);
    Buffer<std::uint32_t> sorted(rows_, budget_);
    std::iota(order.begin(), order.end(), 0);
    for (auto column = columns_.rbegin(); column != columns_.rend(); ++column) {
      const Buffer<std::uint32_t> ranks = column->ranks(pacer_);
      Vector<std::uint32_t> starts(ranks.size() + 1, budget_);
      for (const std::uint32_t cell : column->cells) ++starts[ranks[cell] + 1];
      std::partial_sum(starts.begin(), starts.end(), starts.begin());
      for (const std::uint32_t row : order) {
        pacer_.tick();
        sorted[starts[ranks[column->cells[row]]]++] = row;
      }
      order.swap(sorted);
    }
    order.resize(rows_ = std::min<std::uint64_t>(rows_, limit_));
    for (Column& column : columns_) reorder(column.cells, order);
    if (has_paths()) reorder(witnesses_, order);
    witness_charge_.clear();
    witness_charge_.add(witnesses_.size() * kWitnessBytes);
    if (rows_ < limit_ || rows_ == 0 || columns_.empty()) return;
    worst_ = columns_[0].key(columns_[0].cells.back());
    std::ranges::for_each(columns_, &Column::compact);
  }

  template <class List>
  static void reorder(List& list, std::span<const std::uint32_t> order) {
    List ordered(list.get_allocator());
    ordered.reserve(order.size());
    for (const std::uint32_t row : order) ordered.push_back(std::move(list[row]));
    list = std::move(ordered);
  }

  void spill() {
    Record record;
    for (std::size_t row = 0; row < rows_; ++row) {
      record.key.clear();
      record.value.clear();
      for (const Column& column : columns_) {
        record.key += column.key(column.cells[row]);
        append_bytes(column.value(column.cells[row]), record.value);
      }
      Charge hops(budget_);
      const std::unique_ptr<HopCursor> walk = has_paths() ? witnesses_[row]->walk() : nullptr;
      while (const std::optional<Hop> hop = walk ? walk->next() : std::nullopt) {
        hops.add(2 * sizeof(Hop));
        append_bytes(hop->arc.code(), record.value);
        append_bytes(hop->to, record.value);
      }
      runs_.add(record);
    }
    runs_.end_run();
    for (Column& column : columns_) {
      column.cells.clear();
      column.compact();
    }
    witnesses_.clear();
    witness_charge_.clear();
    rows_ = 0;
  }

  void give(const Column& column, std::uint64_t value) {
    column.position() < width_ ? void(*block_.end(column.position()) = static_cast<VertexId>(value))
                               : lengths_.push_back(value);
  }

  void give_kept() {
    first_ = std::exchange(end_, std::min(rows_, end_ + rows_in_block(width_)));
    block_.make_room(end_ - first_);
    for (std::size_t row = first_; row < end_; ++row) {
      for (const Column& column : columns_) give(column, column.value(column.cells[row]));
      block_.added(1);
    }
  }

  void give_merged() {
    witnesses_.clear();
    Buffer<Hop> hops(budget_);
    for (std::size_t bytes = 0; bytes < rows_in_block(width_) * sizeof(VertexId);) {
      const Record* record = runs_.next();
      if (record == nullptr) return;
      std::string_view rest = record->value;
      bytes += rest.size();
      block_.make_room(1);
      for (const Column& column : columns_) give(column, take_bytes<std::uint64_t>(rest));
      block_.added(1);
      for (hops.clear(); !rest.empty();)
        hops.push_back(
            {Arc::from_code(take_bytes<std::uint32_t>(rest)), take_bytes<VertexId>(rest)});
      if (has_paths()) witnesses_.push_back(make_witness(hops, budget_));
    }
  }

  std::unique_ptr<Cursor> input_;
  const Program& program_;
  std::size_t width_;
  std::uint64_t limit_;
  Budget& budget_;
  Pacer pacer_;
  ValueNames names_;

  bool is_drawn_ = false;
  std::uint64_t drawn_ = 0;
  std::size_t rows_ = 0;         // that are in memory
  std::vector<Column> columns_;  // in the order of the keys
  Vector<std::shared_ptr<const Witness>> witnesses_;
  Charge witness_charge_;
  std::string worst_;  // once there are `limit_` rows: the first key of the last
  Runs runs_;

  // The current block, and where it lies among the rows in memory.
  RowBuffer block_;
  Buffer<std::uint64_t> lengths_;
  std::size_t first_ = 0;
  std::size_t end_ = 0;
};

}  // namespace

std::unique_ptr<Cursor> sort(std::unique_ptr<Cursor> rows, const Program& program,
                             std::optional<std::uint64_t> limit, Context& context) {
  return std::make_unique<Sort>(std::move(rows), program, limit, context);
}

}  // namespace waymark::query
