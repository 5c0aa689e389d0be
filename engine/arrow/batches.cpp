// Rows to Arrow record batches. A batch is one generation of blocks: their codes are its indices as
// they stand, and the lists of names that they end with are its dictionaries.
#include <waymark/arrow.h>

#include <algorithm>
#include <charconv>
#include <limits>
#include <variant>

#include "engine/arrow/structs.h"
#include "engine/guarded.h"

namespace waymark::arrow {
namespace {

// Arrow's offsets have 32 bits. A batch ends long before its paths could overflow them.
constexpr std::size_t kMostText = std::numeric_limits<std::int32_t>::max();
constexpr std::size_t kBatchPathBytes = std::size_t{16} << 20;
constexpr std::size_t kBlockRows = 4096;
constexpr std::size_t kPrefetchDistance = 16;

class Bits {
 public:
  void push(bool bit) {
    if (size_ % 8 == 0) bytes_.push(std::uint8_t{0});
    if (bit) bytes_.as<std::uint8_t>().back() |= static_cast<std::uint8_t>(1U << size_ % 8);
    ++size_;
  }
  std::size_t size() const { return size_; }
  Bytes finish() { return std::move(bytes_); }

 private:
  Bytes bytes_;
  std::size_t size_ = 0;
};

class Strings {
 public:
  Strings() { offsets_.push(std::int32_t{0}); }

  void push(std::string_view text) {
    if (text.size() > kMostText - text_.size())
      throw Failure(Fault::limit, "a row has over 2 GiB of names, which Arrow cannot hold");
    text_.append(std::span(text));
    offsets_.push(static_cast<std::int32_t>(text_.size()));
  }
  std::size_t bytes() const { return text_.size() + offsets_.size(); }
  Array finish() {
    const std::size_t size = offsets_.size() / sizeof(std::int32_t) - 1;
    return make_array(size, 0, list_of(Bytes(), std::move(offsets_), std::move(text_)));
  }

 private:
  Bytes offsets_;
  Bytes text_;
};

class NameColumn {
 public:
  void append(std::span<const std::uint32_t> codes, std::span<const std::string_view> names) {
    codes_.append(codes);
    for (; known_ < names.size(); ++known_) {
      if (known_ + kPrefetchDistance < names.size())
        __builtin_prefetch(names[known_ + kPrefetchDistance].data());
      if (names[known_].empty()) {
        missing_ = static_cast<std::uint32_t>(known_);
      } else {
        names_.push(names[known_]);
      }
    }
  }

  Array finish() {
    const std::span<std::uint32_t> codes = codes_.as<std::uint32_t>();
    Bits valid;
    std::size_t nulls = 0;
    if (missing_) {
      // The dictionary skipped the empty name, so the codes after it move down.
      for (std::uint32_t& code : codes) {
        valid.push(code != *missing_);
        nulls += code == *missing_ ? 1 : 0;
        code -= code > 0 && code >= *missing_ ? 1 : 0;
      }
    }
    return make_array(codes.size(), nulls, list_of(valid.finish(), std::move(codes_)), {},
                      names_.finish());
  }

 private:
  Bytes codes_;
  Strings names_;
  std::size_t known_ = 0;
  std::optional<std::uint32_t> missing_;  // the code of the empty name
};

class CountColumn {
 public:
  void append(std::span<const std::uint32_t> codes, std::span<const std::string_view> names) {
    for (const std::string_view digits : names.subspan(by_code_.size()))
      std::from_chars(digits.data(), digits.data() + digits.size(), by_code_.emplace_back());
    for (const std::uint32_t code : codes) counts_.push(by_code_[code]);
  }

  Array finish() {
    const std::size_t size = counts_.size() / sizeof(std::int64_t);
    return make_array(size, 0, list_of(Bytes(), std::move(counts_)));
  }

 private:
  std::vector<std::int64_t> by_code_;
  Bytes counts_;
};

class PathColumn {
 public:
  PathColumn() { offsets_.push(std::int32_t{0}); }

  static Schema schema() {
    Schema step = make_schema(
        "+s", "item",
        list_of(make_schema("u", "label"), make_schema("b", "inverse"), make_schema("u", "to")));
    return make_schema("+l", "path", list_of(std::move(step)));
  }

  void push(const std::vector<Step>& path) {
    for (const Step& step : path) {
      labels_.push(step.label);
      inverse_.push(step.inverse);
      vertices_.push(step.to);
    }
    offsets_.push(static_cast<std::int32_t>(inverse_.size()));
  }

  bool is_full() const { return labels_.bytes() + vertices_.bytes() >= kBatchPathBytes; }

  Array finish() {
    const std::size_t steps = inverse_.size();
    const std::size_t paths = offsets_.size() / sizeof(std::int32_t) - 1;
    Array inverse = make_array(steps, 0, list_of(Bytes(), inverse_.finish()));
    Array items = make_array(steps, 0, list_of(Bytes()),
                             list_of(labels_.finish(), std::move(inverse), vertices_.finish()));
    return make_array(paths, 0, list_of(Bytes(), std::move(offsets_)), list_of(std::move(items)));
  }

 private:
  Bytes offsets_;
  Strings labels_;
  Bits inverse_;
  Strings vertices_;
};

class BatchBuilder {
 public:
  explicit BatchBuilder(const Rows& rows) : columns_(rows.columns().size()) {
    for (std::size_t column = 0; column < columns_.size(); ++column)
      if (rows.is_count(column)) columns_[column].emplace<CountColumn>();
    if (rows.has_lengths()) lengths_.emplace();
    if (rows.has_paths()) paths_ = std::make_unique<PathColumn>();
  }

  std::size_t size() const { return size_; }
  bool is_full() const { return paths_ && paths_->is_full(); }

  void append(const Block& block) {
    for (std::size_t column = 0; column < columns_.size(); ++column) {
      std::visit([&](auto& to) { to.append(block.codes(column), block.names(column)); },
                 columns_[column]);
    }
    if (lengths_) lengths_->append(block.lengths());
    for (std::size_t row = 0; paths_ && row < block.size(); ++row) paths_->push(block.steps(row));
    size_ += block.size();
  }

  Array finish() {
    std::vector<Array> children;
    children.reserve(columns_.size() + 2);
    for (auto& column : columns_)
      children.push_back(std::visit([](auto& from) { return from.finish(); }, column));
    if (lengths_) children.push_back(make_array(size_, 0, list_of(Bytes(), *std::move(lengths_))));
    if (paths_) children.push_back(paths_->finish());
    return make_array(size_, 0, list_of(Bytes()), std::move(children));
  }

 private:
  std::vector<std::variant<NameColumn, CountColumn>> columns_;
  std::optional<Bytes> lengths_;
  std::unique_ptr<PathColumn> paths_;
  std::size_t size_ = 0;
};

// Dataframes refuse two columns of one name.
std::vector<std::string> distinct_titles(const std::vector<std::string>& columns) {
  std::vector<std::string> titles;
  const auto has = [](const auto& names, const std::string& name) {
    return std::ranges::find(names, name) != names.end();
  };
  for (const std::string& column : columns) {
    std::string title = column;
    for (unsigned repeat = 1; has(titles, title) || (repeat > 1 && has(columns, title)); ++repeat)
      title = column + "_" + std::to_string(repeat);
    titles.push_back(std::move(title));
  }
  return titles;
}

Schema schema_of(const Rows& rows) {
  std::vector<Schema> fields;
  for (std::string& title : distinct_titles(rows.columns())) {
    fields.push_back(rows.is_count(fields.size())
                         ? make_schema("l", std::move(title))
                         : make_schema("i", std::move(title), {}, make_schema("u", "")));
  }
  if (rows.has_lengths()) fields.push_back(make_schema("L", "length"));
  if (rows.has_paths()) fields.push_back(PathColumn::schema());
  return make_schema("+s", "", std::move(fields));
}

Array next_batch(Rows& rows, std::size_t most) {
  if (most == 0) throw Failure(Fault::invalid_argument, "a batch has at least one row");
  // One path can be as large as a batch, so rows with paths come singly.
  const std::size_t block_rows = rows.has_paths() ? 1 : kBlockRows;
  BatchBuilder batch(rows);
  rows.forget_names();
  std::uint64_t generation = 0;
  while (batch.size() < most && !batch.is_full()) {
    const Block* block = rows.next_block(std::min(block_rows, most - batch.size()));
    if (block == nullptr) break;
    if (batch.size() > 0 && block->generation() != generation) {
      rows.put_back(block->size());
      break;
    }
    generation = block->generation();
    batch.append(*block);
  }
  return batch.size() == 0 ? Array() : batch.finish();
}

}  // namespace
}  // namespace waymark::arrow

namespace waymark {

ArrowSchema arrow_schema(const Rows& rows) {
  return detail::guarded([&] { return arrow::schema_of(rows).hand_on(); });
}

ArrowArray next_arrow_batch(Rows& rows, std::size_t most) {
  return detail::guarded([&] { return arrow::next_batch(rows, most).hand_on(); });
}

}  // namespace waymark
