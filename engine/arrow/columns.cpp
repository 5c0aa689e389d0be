#include "engine/arrow/columns.h"

#include <algorithm>
#include <charconv>
#include <cstring>
#include <limits>
#include <string>
#include <system_error>

#include "engine/arrow/ranks.h"
#include "storage/graph/names_in_order.h"
#include "storage/graph/pages.h"

namespace waymark::arrow {
namespace {

// Arrow's offsets have 32 bits.
constexpr std::size_t kMostText = std::numeric_limits<std::int32_t>::max();
// A copy of a fixed size is a few instructions, where any other is a call.
constexpr std::size_t kStride = storage::NamePage::kSlack;
// Room is made for the texts to come, by those so far. A few long ones must not claim much more.
constexpr std::size_t kLongestExpected = 128;

}  // namespace

void Bits::push(bool bit) {
  if (size_ % 8 == 0) bytes_.push(std::uint8_t{0});
  if (bit) bytes_.as<std::uint8_t>().back() |= static_cast<std::uint8_t>(1U << size_ % 8);
  ++size_;
}

Strings::Strings(std::size_t count) : expected_(count) {
  offsets_.reserve((count + 1) * sizeof(std::int32_t));
  offsets_.push(std::int32_t{0});
}

// Returns where the texts go, with kStride bytes to spare.
char* Strings::extend(std::span<const std::string_view> texts) {
  std::int32_t* offset = offsets_.extend<std::int32_t>(texts.size());
  std::size_t end = text_.size();
  for (const std::string_view text : texts)
    *offset++ = static_cast<std::int32_t>(end += text.size());
  if (end > kMostText)
    throw Failure(Fault::limit, "a row has over 2 GiB of names, which Arrow cannot hold");
  if (text_.size() == 0 && size() < expected_) {
    const std::size_t usual = std::min(end / size() + 1, kLongestExpected);
    text_.reserve(end + (expected_ - size()) * usual / 2 * 3 + kStride);
  }
  char* const out = text_.extend<char>(end - text_.size() + kStride);
  text_.cut_to(end);
  return out;
}

void Strings::push(std::string_view text) { std::ranges::copy(text, extend({&text, 1})); }

void Strings::append(std::span<const std::string_view> texts) {
  char* out = extend(texts);
  for (const std::string_view text : texts) {
    std::memcpy(out, text.data(), kStride);
    for (std::size_t done = kStride; done < text.size(); done += kStride)
      std::memcpy(out + done, text.data() + done, kStride);
    out += text.size();
  }
}

Array Strings::finish() {
  const std::size_t count = size();
  return make_array(count, 0, list_of(Bytes(), std::move(offsets_), std::move(text_)));
}

void ValueColumn::append(const query::RowBlock& block, std::size_t first, std::size_t rows) {
  if (index_ == block.constant_column) {
    std::fill_n(cells_.extend<VertexId>(rows), rows, block.at(first, index_));
  } else {
    cells_.append(Vertices(block.columns[index_] + first, rows));
  }
}

void ValueColumn::rank(Budget& memory) {
  values_ = rank_values(cells(), answer_.values().bound(), memory);
}

void ValueColumn::unrank() {
  for (VertexId& cell : cells()) cell = values_->members()[raw(cell)];
  names_.reset();
  values_.reset();
}

std::optional<double> ValueColumn::read_names(std::size_t most_bytes) {
  if (answer_.is_count(index_)) return std::nullopt;
  const query::Values& known = answer_.values();
  const Vertices values = values_->members();
  const auto local = std::ranges::lower_bound(values, known.missing());
  Strings& names = names_.emplace(values.size());
  const auto fits = [&] { return names.bytes() <= most_bytes || values.size() == 1; };
  const auto add = [&](std::span<const std::string_view> more) {
    names.append(more);
    return fits();
  };
  const query::Context& context = answer_.context();
  storage::visit_names(context.graph, {values.begin(), local}, context.threads, add);
  for (const VertexId value : Vertices(local, values.end()))
    if (value != known.missing() && fits()) names.push(*known.local_name(value));
  if (fits()) return std::nullopt;
  return static_cast<double>(names.size()) / static_cast<double>(values.size()) *
         static_cast<double>(most_bytes) / static_cast<double>(names.bytes());
}

Array ValueColumn::finish() { return answer_.is_count(index_) ? finish_counts() : finish_names(); }

Array ValueColumn::finish_names() {
  const std::size_t rows = cells().size();
  Bits valid;
  std::size_t nulls = 0;
  if (const VertexId missing = answer_.values().missing(); values_->contains(missing)) {
    // The dictionary has no entry for it, so the ranks after it move down.
    const Vertices values = values_->members();
    const auto gap =
        static_cast<std::uint32_t>(std::ranges::lower_bound(values, missing) - values.begin());
    for (VertexId& cell : cells()) {
      valid.push(raw(cell) != gap);
      nulls += raw(cell) == gap ? 1 : 0;
      if (raw(cell) > 0 && raw(cell) >= gap) cell = VertexId{raw(cell) - 1};
    }
  }
  return make_array(rows, nulls, list_of(valid.finish(), std::move(cells_)), {}, names_->finish());
}

Array ValueColumn::finish_counts() {
  std::vector<std::int64_t> by_rank;
  for (const VertexId value : values_->members()) {
    const std::string& digits = *answer_.values().local_name(value);
    if (std::from_chars(digits.data(), digits.data() + digits.size(), by_rank.emplace_back()).ec !=
        std::errc()) {
      throw Failure(
          Fault::limit,
          "the count " + digits + " is too large for a table's int64; read the rows one by one");
    }
  }
  Bytes counts;
  std::ranges::transform(cells(), counts.extend<std::int64_t>(cells().size()),
                         [&](VertexId rank) { return by_rank[raw(rank)]; });
  return make_array(cells().size(), 0, list_of(Bytes(), std::move(counts)));
}

Schema PathColumn::schema() {
  Schema step = make_schema(
      "+s", "item",
      list_of(make_schema("u", "label"), make_schema("b", "inverse"), make_schema("u", "to")));
  return make_schema("+l", "path", list_of(std::move(step)));
}

void PathColumn::push(const std::vector<Step>& path) {
  for (const Step& step : path) {
    labels_.push(step.label);
    inverse_.push(step.inverse);
    vertices_.push(step.to);
  }
  offsets_.push(static_cast<std::int32_t>(inverse_.size()));
}

Array PathColumn::finish() {
  const std::size_t steps = inverse_.size();
  const std::size_t paths = offsets_.size() / sizeof(std::int32_t) - 1;
  Array inverse = make_array(steps, 0, list_of(Bytes(), inverse_.finish()));
  Array items = make_array(steps, 0, list_of(Bytes()),
                           list_of(labels_.finish(), std::move(inverse), vertices_.finish()));
  return make_array(paths, 0, list_of(Bytes(), std::move(offsets_)), list_of(std::move(items)));
}

}  // namespace waymark::arrow
