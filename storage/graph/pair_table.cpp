#include "storage/graph/pair_table.h"

#include <algorithm>
#include <cstring>
#include <functional>
#include <limits>
#include <numeric>
#include <utility>

#include "storage/support/failure.h"

namespace waymark {
namespace {

void require_room(std::size_t pairs) {
  if (pairs <= std::numeric_limits<std::uint32_t>::max()) return;
  throw Failure(Fault::limit,
                "one relation would hold more than 4,294,967,295 pairs; narrow the query");
}

class RowSorter {
 public:
  RowSorter(Vertices all, Budget& budget) : words_(budget), listed_(budget), pacer_(budget) {
    for (const VertexId vertex : all) last_ = std::max(last_, raw(vertex));
  }

  // The distinct vertices of a row, ascending: at its front, or in memory of the sorter's.
  Vertices sorted(std::span<VertexId> row) {
    if (std::ranges::adjacent_find(row, std::greater_equal<>()) == row.end()) return row;
    pacer_.tick(row.size());
    const std::size_t words = last_ / 64 + 1;
    if (row.size() < 6 || row.size() * 32 < words) {
      std::ranges::sort(row);
      return {row.begin(), std::unique(row.begin(), row.end())};
    }
    words_.resize(words, 0);
    listed_.resize(std::max(listed_.size(), row.size() + bits::kExpandSlack));
    for (const VertexId vertex : row) bits::set(words_.data(), raw(vertex));
    const Vertices listed(listed_.data(), bits::expand(words_.data(), words, 0, listed_.data()));
    for (const VertexId vertex : listed) words_[raw(vertex) / 64] = 0;
    return listed;
  }

 private:
  std::uint32_t last_ = 0;
  Buffer<bits::Word> words_;  // all clear between rows
  Buffer<VertexId> listed_;
  Pacer pacer_;
};

}  // namespace

PairTable::PairTable(Charged<VertexId, false> allocator)
    : present_(allocator),
      ranks_(allocator),
      sources_(allocator),
      offsets_(allocator),
      targets_(allocator) {}

void PairTable::rank_sources() {
  ranks_.resize(present_.size());
  std::uint32_t rank = 0;
  const std::span<const bits::Word> words = present_;
  std::uint32_t* const ranks = ranks_.data();
  // A small table on a large graph is nearly all zeros, which go several words at a time.
  constexpr std::size_t kGroup = 8;
  for (std::size_t first = 0; first < words.size(); first += kGroup) {
    if (first + kGroup <= words.size() &&
        std::reduce(&words[first], &words[first] + kGroup, bits::Word{0}, std::bit_or()) == 0) {
      std::fill_n(ranks + first, kGroup, rank);
      continue;
    }
    for (std::size_t at = first; at < std::min(first + kGroup, words.size()); ++at)
      ranks[at] = std::exchange(rank, rank + bits::popcount(words[at]));
  }
}

void PairTable::mark_sources() {
  if (!sources_.empty()) present_.assign(raw(sources_.back()) / 64 + 1, 0);
  // They ascend, so a word is made up in a register, and need not be read back for each bit.
  bits::Word* const words = present_.data();
  bits::Word word = 0;
  std::uint32_t at = 0;
  for (const VertexId source : sources_) {
    const bits::Word is_same = std::exchange(at, raw(source) / 64) == raw(source) / 64 ? 1 : 0;
    words[at] = word = (word & -is_same) | bits::Word{1} << raw(source) % 64;
  }
  rank_sources();
}

// Leaves in offsets_[i + 1] the start of row i, so that filling the rows through those entries
// turns each into the end of its row.
Buffer<std::uint32_t> PairTable::lay_out(Vertices sources) {
  require_room(sources.size());
  std::uint32_t last = 0;
  for (const VertexId source : sources) last = std::max(last, raw(source));
  present_.assign(last / 64 + 1, 0);
  for (const VertexId source : sources) bits::set(present_.data(), raw(source));
  rank_sources();

  sources_.resize(ranks_.back() + 64 + bits::kExpandSlack);
  sources_.resize(bits::expand(present_.data(), present_.size(), 0, sources_.data()));

  Buffer<std::uint32_t> rows(sources.size(), offsets_.get_allocator());
  offsets_.assign(sources_.size() + 1, 0);
  for (std::size_t i = 0; i < sources.size(); ++i) rows[i] = position(sources[i]) + 1;
  for (const std::uint32_t row : rows) ++offsets_[row];
  std::uint32_t start = 0;
  for (std::uint32_t& offset : offsets_) start += std::exchange(offset, start);
  targets_.resize(sources.size());
  return rows;
}

PairTable PairTable::grouped(Vertices sources, Vertices targets, Budget& budget) {
  PairTable table(budget);
  const Buffer<std::uint32_t> rows = table.lay_out(sources);
  for (std::size_t i = 0; i < rows.size(); ++i)
    table.targets_[table.offsets_[rows[i]]++] = targets[i];
  return table;
}

PairTable PairTable::transposed(Budget& budget) const {
  budget.check();
  PairTable table(budget);
  const Buffer<std::uint32_t> rows = table.lay_out(targets_);
  for (std::size_t at = 0; at < sources_.size(); ++at) {
    for (std::size_t i = offsets_[at]; i < offsets_[at + 1]; ++i) {
      table.targets_[table.offsets_[rows[i]]++] = sources_[at];
    }
  }
  return table;
}

// Sorts each row, and moves it down over the repeats that were dropped.
void PairTable::sort_rows(Budget& budget) {
  RowSorter sorter(targets_, budget);
  std::uint32_t kept = 0;
  std::uint32_t start = 0;
  for (std::size_t at = 1; at < offsets_.size(); ++at) {
    const Vertices row = sorter.sorted({targets_.data() + start, targets_.data() + offsets_[at]});
    if (row.data() != targets_.data() + kept) std::ranges::copy(row, targets_.data() + kept);
    kept += static_cast<std::uint32_t>(row.size());
    start = std::exchange(offsets_[at], kept);
  }
  targets_.resize(kept);
}

PairTable PairTable::from_pairs(Vertices sources, Vertices targets, Budget& budget) {
  budget.check();
  PairTable table = grouped(sources, targets, budget);
  table.sort_rows(budget);
  return table;
}

PairTable PairTable::diagonal(Vertices vertices, Budget& budget) {
  PairTable table(budget);
  table.sources_.assign(vertices.begin(), vertices.end());
  table.targets_.assign(vertices.begin(), vertices.end());
  table.offsets_.resize(vertices.size() + 1);
  std::iota(table.offsets_.begin(), table.offsets_.end(), 0U);
  table.mark_sources();
  return table;
}

std::size_t PairTable::bytes() const {
  return sizeof(PairTable) + sizeof(bits::Word) * present_.capacity() +
         sizeof(std::uint32_t) *
             (ranks_.capacity() + sources_.capacity() + offsets_.capacity() + targets_.capacity());
}

bool PairTable::contains(VertexId source, VertexId target) const {
  return std::ranges::binary_search(row(source), target);
}

PairTable::Builder::Builder(Charged<VertexId, false> allocator) : table_(allocator) {
  table_.offsets_.push_back(0);
}

void PairTable::Builder::reserve(std::size_t rows, std::size_t pairs) {
  table_.sources_.reserve(rows);
  table_.offsets_.reserve(rows + 1);
  table_.targets_.reserve(pairs);
}

void PairTable::Builder::add_row(VertexId source, Vertices targets) {
  if (targets.empty()) return;
  require_room(table_.targets_.size() + targets.size());
  if (table_.sources_.empty() || table_.sources_.back() != source) {
    table_.sources_.push_back(source);
    table_.offsets_.push_back(0);
  }
  table_.targets_.resize(table_.targets_.size() + targets.size());
  std::copy_n(targets.data(), targets.size(),
              std::to_address(table_.targets_.end()) - targets.size());
  table_.offsets_.back() = static_cast<std::uint32_t>(table_.targets_.size());
}

template <class Source, class Start>
void PairTable::Builder::append(std::span<const Source> sources, std::span<const Start> starts,
                                Vertices targets) {
  if (sources.empty()) return;
  const auto base = static_cast<std::uint32_t>(table_.targets_.size());
  add_row(VertexId{sources[0]}, targets);  // the loop below gives the rest to their own rows
  const std::size_t first = table_.sources_.size() - 1;
  table_.sources_.resize(first + sources.size());
  table_.offsets_.resize(first + sources.size() + 1);
  std::memcpy(&table_.sources_[first], sources.data(), sources.size_bytes());
  std::uint32_t* const offsets = &table_.offsets_[first];
  for (std::size_t row = 1; row <= sources.size(); ++row) offsets[row] = base + starts[row];
}

void PairTable::Builder::add_rows(std::span<const std::uint32_t> sources,
                                  std::span<const std::uint16_t> starts, Vertices targets) {
  append(sources, starts, targets);
}

void PairTable::Builder::add_rows(const Builder& later) {
  append(later.table_.sources(), later.table_.offsets(), later.table_.targets());
}

PairTable PairTable::Builder::finish() && {
  table_.mark_sources();
  return std::move(table_);
}

}  // namespace waymark
