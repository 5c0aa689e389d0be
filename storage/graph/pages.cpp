#include "storage/graph/pages.h"

#include <algorithm>
#include <iterator>
#include <limits>
#include <utility>

#include "storage/store/codec.h"
#include "storage/store/packing.h"

namespace waymark::storage {
namespace {

void put_ascending(Packer& out, std::uint32_t value, std::uint32_t& least) {
  out.varint(value - least);
  least = value + 1;
}

// How many elements are below `value`. It has no branch to mispredict.
template <class T>
std::size_t count_below(std::span<const T> sorted, T value) {
  if (sorted.empty()) return 0;
  std::size_t low = 0;
  for (std::size_t size = sorted.size(); size > 1; size -= size / 2)
    low += sorted[low + size / 2] < value ? size / 2 : 0;
  return low + (sorted[low] < value ? 1 : 0);
}

// The changes that end a stored value. The last mention of a pair settles it.
struct AppendedChanges {
  explicit AppendedChanges(Decoder& in) {
    std::vector<std::pair<Pair, bool>> changes;
    while (!in.done()) {
      const std::uint64_t head = in.varint();
      in.require(head >> 33 == 0);
      changes.emplace_back(head >> 1 << 32 | in.varint32(), (head & 1) != 0);
    }
    count = changes.size();
    std::ranges::stable_sort(changes, {}, &std::pair<Pair, bool>::first);
    for (std::size_t i = 0; i < count; ++i) {
      const auto [pair, removes] = changes[i];
      if (i + 1 == count || changes[i + 1].first != pair)
        (removes ? removed : added).push_back(pair);
    }
  }

  std::vector<Pair> added;
  std::vector<Pair> removed;
  std::size_t count = 0;
};

}  // namespace

Pairs take_row(Pairs& pairs, std::uint32_t first) {
  std::size_t length = 0;
  while (length < pairs.size() && first_of(pairs[length]) == first) ++length;
  return std::exchange(pairs, pairs.subspan(length)).first(length);
}

std::string encode_changes(Pairs added, Pairs removed) {
  std::string out;
  for (const bool removes : {false, true}) {
    for (const Pair pair : removes ? removed : added) {
      put_varint(out, std::uint64_t{first_of(pair)} << 1 | (removes ? 1 : 0));
      put_varint(out, second_of(pair));
    }
  }
  return out;
}

PairPage::PairPage(Pairs sorted) : seconds_(sorted.size()) {
  if (sorted.empty()) return;
  // Rows start unpredictably, so every pair writes to its row and none takes a branch.
  std::array<std::uint32_t, kCapacity> firsts;
  std::array<std::uint16_t, kCapacity> ends;
  std::size_t row = 0;
  std::uint32_t first = first_of(sorted.front());
  std::uint32_t largest = first_of(sorted.back());
  for (std::size_t i = 0; i < sorted.size(); ++i) {
    row += first_of(sorted[i]) != first ? 1 : 0;
    firsts[row] = first = first_of(sorted[i]);
    ends[row] = static_cast<std::uint16_t>(i + 1);
    seconds_[i] = VertexId{second_of(sorted[i])};
    largest = std::max(largest, second_of(sorted[i]));
  }
  firsts_.assign(firsts.begin(), firsts.begin() + row + 1);
  starts_.insert(starts_.end(), ends.begin(), ends.begin() + row + 1);
  bound_ = std::uint64_t{largest} + 1;
  first_row_ = firsts_.front();
  end_row_ = std::uint64_t{firsts_.back()} + 1;
}

PairPage PairPage::decode(std::string_view bytes) {
  Decoder in(bytes, "a page of pairs");
  const std::size_t size = in.count();
  const std::size_t rows = in.count();
  in.require(size <= kCapacity && rows <= size);
  PairPage page;
  page.firsts_.resize(rows);
  page.starts_.resize(rows + 1);
  page.seconds_.resize(size);
  std::array<std::uint32_t, 3 * kCapacity> numbers;
  in.varints({numbers.data(), 2 * rows + size});

  // Rows end unpredictably, so one loop takes their heads, and another all the second numbers.
  std::array<std::uint8_t, kCapacity> starts_row{};
  std::uint64_t least_first = 0;
  std::size_t at = 0;
  for (std::size_t row = 0; row < rows; ++row) {
    in.require(at < size);
    starts_row[at] = 1;
    least_first += numbers[2 * row + at];
    page.firsts_[row] = static_cast<std::uint32_t>(least_first++);
    at += std::size_t{numbers[2 * row + at + 1]} + 1;
    page.starts_[row + 1] = static_cast<std::uint16_t>(at);
  }
  in.require(at == size);
  std::uint64_t bound = least_first;
  std::uint64_t least = 0;
  std::size_t heads = 0;
  for (at = 0; at < size; ++at) {
    heads += 2 * std::size_t{starts_row[at]};
    least = (least & (std::uint64_t{starts_row[at]} - 1)) + numbers[heads + at];
    page.seconds_[at] = VertexId{static_cast<std::uint32_t>(least++)};
    bound = std::max(bound, least);
  }
  in.require(bound <= std::uint64_t{1} << 32);
  page.bound_ = bound;
  if (rows > 0) page.first_row_ = page.firsts_.front();
  page.end_row_ = least_first;
  if (in.done()) return page;

  const AppendedChanges changes(in);
  in.require(changes.count <= kCapacity);
  page = page.changed(changes.added, changes.removed);
  page.appended_ = changes.count;
  in.require(page.size() <= kCapacity);
  return page;
}

PairPage PairPage::changed(Pairs added, Pairs removed) const {
  PairPage page;
  page.firsts_.reserve(firsts_.size() + added.size());
  page.starts_.reserve(starts_.size() + added.size());
  page.seconds_.reserve(size() + added.size());
  page.bound_ = bound_;
  page.appended_ = appended_ + added.size() + removed.size();
  std::size_t next = 0;
  while (!added.empty() || !removed.empty()) {
    const std::uint32_t first = first_of(least_of(added, removed));
    const std::size_t position = count_below(firsts(), first);
    const bool exists = position < firsts_.size() && firsts_[position] == first;
    page.copy_rows(*this, next, position);
    page.add_row(first, exists ? row_at(position) : Vertices(), take_row(added, first),
                 take_row(removed, first));
    next = position + (exists ? 1 : 0);
  }
  page.copy_rows(*this, next, firsts_.size());
  if (page.size() > 0) {
    page.first_row_ = page.firsts_.front();
    page.end_row_ = std::uint64_t{page.firsts_.back()} + 1;
  }
  return page;
}

void PairPage::copy_rows(const PairPage& from, std::size_t begin, std::size_t end) {
  const auto shift = static_cast<std::uint16_t>(size() - from.starts_[begin]);
  const std::size_t known = starts_.size();
  const auto append = [](auto& to, const auto& items, std::size_t low, std::size_t high) {
    to.insert(to.end(), items.data() + low, items.data() + high);
  };
  append(firsts_, from.firsts_, begin, end);
  append(starts_, from.starts_, begin + 1, end + 1);
  append(seconds_, from.seconds_, from.starts_[begin], from.starts_[end]);
  if (shift == 0) return;
  for (std::uint16_t& start : std::span(starts_).subspan(known)) start += shift;
}

void PairPage::add_row(std::uint32_t first, Vertices old, Pairs added, Pairs removed) {
  while (!added.empty() || !removed.empty()) {
    const Pair pair = least_of(added, removed);
    const VertexId second{second_of(pair)};
    const Vertices below = old.first(count_below(old, second));
    seconds_.insert(seconds_.end(), below.begin(), below.end());
    old = old.subspan(below.size());
    if (!old.empty() && old.front() == second) old = old.subspan(1);
    if (!removed.empty() && removed.front() == pair) {
      removed = removed.subspan(1);
      continue;
    }
    added = added.subspan(1);
    seconds_.push_back(second);
    bound_ = std::max(bound_, std::uint64_t{std::max(first, raw(second))} + 1);
  }
  seconds_.insert(seconds_.end(), old.begin(), old.end());
  if (size() == starts_.back()) return;
  firsts_.push_back(first);
  starts_.push_back(static_cast<std::uint16_t>(size()));
}

std::string PairPage::encode() const {
  return pack_varints(2 + 2 * firsts_.size() + size(), [&](Packer& out) {
    out.varint(static_cast<std::uint32_t>(size()));
    out.varint(static_cast<std::uint32_t>(firsts_.size()));
    std::uint32_t least_first = 0;
    for (std::size_t row = 0; row < firsts_.size(); ++row) {
      const Vertices seconds = row_at(row);
      put_ascending(out, firsts_[row], least_first);
      out.varint(static_cast<std::uint32_t>(seconds.size() - 1));
      std::uint32_t least = 0;
      for (const VertexId second : seconds) put_ascending(out, raw(second), least);
    }
  });
}

std::size_t PairPage::bytes() const {
  return sizeof *this + 4 * (firsts_.capacity() + seconds_.capacity()) + 2 * starts_.capacity();
}

// A page is seldom in the processor's cache, where each step of a binary search waits for memory.
// Rows are mostly spread evenly, so this guesses the place and loads all that is near it at once.
Vertices PairPage::row(std::uint32_t first) const {
  constexpr std::size_t kNear = 16;
  if (first < first_row_ || first >= end_row_) return {};
  const std::size_t rows = firsts_.size();
  const auto share =
      static_cast<float>(first - first_row_) / static_cast<float>(end_row_ - first_row_);
  const auto guess_in = [&](std::size_t count) {
    return static_cast<std::size_t>(share * static_cast<float>(count - 1));
  };
  const std::size_t guess = guess_in(rows);
  __builtin_prefetch(&firsts_[guess]);
  __builtin_prefetch(&starts_[guess]);
  __builtin_prefetch(&seconds_[guess_in(size())]);
  std::size_t begin = guess - std::min(guess, kNear);
  std::size_t end = std::min(guess + kNear, rows);
  const bool is_before = first < firsts_[begin];
  const bool is_after = first > firsts_[end - 1];
  if (is_before) begin = 0;
  if (is_after) end = rows;
  const std::size_t position = begin + count_below(firsts().subspan(begin, end - begin), first);
  return firsts_[position] == first ? row_at(position) : Vertices{};
}

std::vector<Pair> PairPage::pairs() const {
  std::vector<Pair> all(size());
  for (std::size_t row = 0; row < firsts_.size(); ++row) all[starts_[row]] = pack(firsts_[row], 0);
  Pair row_start = 0;
  for (std::size_t i = 0; i < all.size(); ++i) {
    row_start = std::max(row_start, all[i]);
    all[i] = row_start | raw(seconds_[i]);
  }
  return all;
}

Directory Directory::decode(std::string_view bytes) {
  Decoder in(bytes, "a directory of pages");
  Directory directory;
  std::vector<Pair>& fences = directory.fences;
  fences.resize(in.count() + 1);
  for (std::size_t i = 1; i < fences.size(); ++i) {
    const std::uint32_t first = first_of(fences[i - 1]) + in.varint32();
    fences[i] = pack(first, in.varint32());
    in.require(fences[i] > fences[i - 1]);
  }
  if (in.done()) return directory;

  const AppendedChanges changes(in);
  directory = directory.changed(changes.added, changes.removed);
  directory.appended = changes.count;
  in.require(!directory.fences.empty() && directory.fences.front() == 0);
  return directory;
}

Directory Directory::changed(Pairs added, Pairs removed) const {
  std::vector<Pair> kept;
  if (!removed.empty()) std::ranges::set_difference(fences, removed, std::back_inserter(kept));
  Directory directory;
  directory.fences.clear();
  directory.fences.reserve(fences.size() + added.size());
  std::ranges::set_union(removed.empty() ? fences : kept, added,
                         std::back_inserter(directory.fences));
  directory.appended = appended + added.size() + removed.size();
  return directory;
}

std::string Directory::encode() const {
  std::string out;
  put_varint(out, fences.size() - 1);
  for (std::size_t i = 1; i < fences.size(); ++i) {
    put_varint(out, first_of(fences[i]) - first_of(fences[i - 1]));
    put_varint(out, second_of(fences[i]));
  }
  return out;
}

std::size_t Directory::page_of(Pair pair) const {
  const std::size_t below = count_below(Pairs(fences), pair);
  return below < fences.size() && fences[below] == pair ? below : below - 1;
}

NamePage::NamePage(const Names& names, std::uint64_t long_names) : long_names_(long_names) {
  for (std::uint32_t slot = 0; slot < kCapacity; ++slot)
    starts_[slot + 1] = static_cast<std::uint16_t>(starts_[slot] + names[slot].size());
  text_.reserve(starts_.back() + kSlack);
  for (const std::string_view name : names) text_ += name;
  text_.append(kSlack, '\0');
}

NamePage::Stored::Stored(std::string_view bytes) {
  Decoder in(bytes, "a page of names");
  long_names = in.varint();
  std::array<std::uint32_t, kCapacity> sizes;
  in.varints(sizes);
  std::uint32_t end = starts[0] = 0;
  for (std::uint32_t slot = 0; slot < kCapacity; ++slot) {
    in.require(sizes[slot] <= ((long_names >> slot & 1) != 0 ? 0 : kLongestInline));
    starts[slot + 1] = static_cast<std::uint16_t>(end += sizes[slot]);
  }
  text = in.bytes(end);
  in.expect_end();
}

NamePage NamePage::decode(std::string_view bytes) {
  const Stored stored(bytes);
  NamePage page;
  page.long_names_ = stored.long_names;
  page.starts_ = stored.starts;
  page.text_.reserve(stored.text.size() + kSlack);
  page.text_.append(stored.text).append(kSlack, '\0');
  return page;
}

std::string NamePage::encode() const {
  std::string out;
  put_varint(out, long_names_);
  for (std::uint32_t slot = 0; slot < kCapacity; ++slot) put_varint(out, name(slot).size());
  out.append(text_, 0, starts_.back());
  return out;
}

StatsPage StatsPage::decode(std::string_view bytes) {
  Decoder in(bytes, "a page of statistics");
  StatsPage page;
  for (ArcStats& arc : page.arcs) {
    arc.edges = in.varint();
    if (arc.edges == 0) continue;
    arc.sources = in.varint32();
    arc.squared_degrees = in.varint();
    in.require(arc.sources > 0 && arc.sources <= arc.edges);
  }
  in.expect_end();
  return page;
}

std::string StatsPage::encode() const {
  std::string out;
  for (const ArcStats& arc : arcs) {
    put_varint(out, arc.edges);
    if (arc.edges == 0) continue;
    put_varint(out, arc.sources);
    put_varint(out, arc.squared_degrees);
  }
  return out;
}

PrefixPage PrefixPage::decode(std::string_view bytes) {
  Decoder in(bytes, "the list of prefixes");
  PrefixPage page;
  while (!in.done()) {
    const std::string_view prefix = in.text();
    page.prefixes.emplace_back(prefix, in.text());
  }
  return page;
}

std::string PrefixPage::encode() const {
  std::string out;
  for (const auto& [prefix, iri] : prefixes) {
    put_text(out, prefix);
    put_text(out, iri);
  }
  return out;
}

std::size_t PrefixPage::bytes() const {
  std::size_t total = sizeof *this + prefixes.capacity() * sizeof(Prefixes::value_type);
  for (const auto& [prefix, iri] : prefixes) total += prefix.size() + iri.size();
  return total;
}

Totals Totals::decode(std::string_view bytes) {
  Decoder in(bytes, "the graph's totals");
  const Totals totals{in.varint32(), in.varint32(), in.varint32(), in.varint32(), in.varint()};
  in.require(totals.vertices <= totals.vertex_bound && totals.vertex_bound <= kMostVertices &&
             totals.labels <= totals.label_bound && totals.label_bound <= kMostLabels);
  in.expect_end();
  return totals;
}

std::string Totals::encode() const {
  std::string out;
  for (const std::uint32_t count : {vertex_bound, vertices, label_bound, labels})
    put_varint(out, count);
  put_varint(out, edges);
  return out;
}

}  // namespace waymark::storage
