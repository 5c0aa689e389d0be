// Rows to Arrow record batches. A batch is one generation of blocks: their codes are its indices as
// they stand, and the lists of names that they end with are its dictionaries.
#include <waymark/arrow.h>

#include <algorithm>
#include <charconv>
#include <cstring>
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
constexpr std::size_t kPrefetchDistance = 32;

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

// Most names are short, and a copy that branched on their sizes would often guess wrong. So one is
// copied as four pieces, which may overlap.
template <std::size_t kPiece>
void copy_in_pieces(std::string_view text, char* out) {
  for (std::size_t piece = 0; piece < 4; ++piece) {
    const std::size_t at = std::min(piece * kPiece, text.size() - kPiece);
    std::memcpy(out + at, text.data() + at, kPiece);
  }
}

void copy_name(std::string_view name, char* out) {
  if (name.size() >= 16 && name.size() <= 64) return copy_in_pieces<16>(name, out);
  if (name.size() >= 4 && name.size() < 16) return copy_in_pieces<4>(name, out);
  std::copy_n(name.data(), name.size(), out);
}

class Strings {
 public:
  Strings() { offsets_.push(std::int32_t{0}); }

  Strings(const Strings& other) : offsets_(other.offsets_.copy()), text_(other.text_.copy()) {}
  Strings(Strings&&) = default;

  void push(std::string_view text) { append({&text, 1}); }
  void append(std::span<const std::string_view> texts) {
    std::int32_t* offset = offsets_.extend<std::int32_t>(texts.size());
    std::size_t end = text_.size();
    for (const std::string_view text : texts)
      *offset++ = static_cast<std::int32_t>(end += text.size());
    if (end > kMostText)
      throw Failure(Fault::limit, "a row has over 2 GiB of names, which Arrow cannot hold");
    char* out = text_.extend<char>(end - text_.size());
    for (std::size_t at = 0; at < texts.size(); out += texts[at++].size()) {
      __builtin_prefetch(texts[std::min(at + kPrefetchDistance, texts.size() - 1)].data());
      copy_name(texts[at], out);
    }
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
  NameColumn() = default;
  NameColumn(const NameColumn& other)
      : codes_(other.codes_.copy()),
        names_(other.names_),
        known_(other.known_),
        missing_(other.missing_) {}
  NameColumn(NameColumn&&) = default;

  void append(std::span<const std::uint32_t> codes, std::span<const std::string_view> names) {
    codes_.append(codes);
    const auto fresh = names.subspan(std::exchange(known_, names.size()));
    const auto empty = std::ranges::find_if(fresh, &std::string_view::empty);
    names_.append({fresh.begin(), empty});
    if (empty == fresh.end()) return;
    missing_ = static_cast<std::uint32_t>(&*empty - names.data());
    names_.append({empty + 1, fresh.end()});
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
    has_equal_columns_ = columns_.size() == 2 && block.codes(0).data() == block.codes(1).data();
    for (std::size_t column = 0; column < (has_equal_columns_ ? 1 : columns_.size()); ++column) {
      std::visit([&](auto& to) { to.append(block.codes(column), block.names(column)); },
                 columns_[column]);
    }
    if (lengths_) lengths_->append(block.lengths());
    for (std::size_t row = 0; paths_ && row < block.size(); ++row) paths_->push(block.steps(row));
    size_ += block.size();
  }

  Array finish() {
    if (has_equal_columns_) columns_[1].emplace<NameColumn>(std::get<NameColumn>(columns_[0]));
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
  bool has_equal_columns_ = false;  // the first then stands for both until the end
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
