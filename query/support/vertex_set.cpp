#include "query/support/vertex_set.h"

#include <algorithm>
#include <array>
#include <utility>
#include <vector>

#include "query/support/row_batch.h"

namespace waymark::query {
namespace {

constexpr std::size_t kClosureRowTicks = 4;
constexpr std::size_t kLongestPath = 1024;  // that is followed between two ticks
// A byte for each vertex pays while the bytes fit the processor's cache, and once there are so many
// insertions for each word.
constexpr std::size_t kMostMarkedWords = 4096;
constexpr std::size_t kMarksForWord = 8;

}  // namespace

// Throughout, room is made first, so that a failure leaves no bit set whose vertex is not listed.

VertexSet::VertexSet(std::uint32_t bound, Budget& budget)
    : words_(bits::words_for(bound), &budget), members_(budget) {}

VertexSet::VertexSet(const PairTable& table, std::uint32_t bound, Budget& budget)
    : VertexSet(bound, budget) {
  const Vertices sources = table.sources();
  const std::span<const bits::Word> words = table.source_words();
  if (sources.size() * 8 < words.size()) {
    insert(sources);
    return;
  }
  members_.append(sources);
  std::copy_n(words.data(), words.size(), words_.data());
}

VertexSet::VertexSet(const Buffer<bits::Word>& words)
    : words_(words.size(), words.get_allocator().budget()), members_(words.get_allocator()) {
  members_.room(bits::count(words.data(), words.size()) + bits::kExpandSlack);
  std::ranges::copy(words, words_.data());
  list_words();
}

VertexSet::VertexSet(const VertexSet& other)
    : words_(other.words_.size(), other.members_.allocator().budget()),
      members_(other.members_.allocator()) {
  members_.append(other.members());
  if (size() > words_.size()) {
    std::ranges::copy(other.words(), words_.data());
  } else {
    for (const VertexId vertex : members()) bits::set(words_.data(), raw(vertex));
  }
}

VertexSet& VertexSet::operator=(VertexSet other) noexcept {
  std::swap(words_, other.words_);
  std::swap(members_, other.members_);
  return *this;
}

inline bool VertexSet::marks_pay(std::size_t insertions) const {
  return words_.size() <= kMostMarkedWords && insertions > kMarksForWord * words_.size();
}

// read(first, count, out) writes some words of a bitset as long as this one.
template <class Read>
void VertexSet::insert_words(const Read& read) {
  std::array<bits::Word, 32> fresh;
  for (std::size_t first = 0; first < words_.size(); first += fresh.size()) {
    const std::size_t count = std::min(fresh.size(), words_.size() - first);
    VertexId* const room = members_.room(64 * count + bits::kExpandSlack);
    read(first, count, fresh.data());
    for (std::size_t at = 0; at < count; ++at) {
      bits::Word& word = words_.data()[first + at];
      word |= fresh[at] &= ~word;
    }
    members_.added(bits::expand(fresh.data(), count, static_cast<std::uint32_t>(64 * first), room));
  }
}

// Where many vertices fall in few words, each bit that is set waits for the one before. Writing a
// byte waits for nothing. for_each(mark) calls mark(Vertices) with all that is to be inserted.
template <class ForEach>
void VertexSet::insert_by_marks(const ForEach& for_each) {
  thread_local std::vector<std::uint8_t> clear_marks;
  std::vector<std::uint8_t> marks = std::move(clear_marks);  // so that a failure leaves none set
  if (marks.size() < 64 * words_.size()) marks.resize(64 * words_.size());
  std::uint8_t* const bytes = marks.data();
  for_each([bytes](Vertices targets) {
#pragma GCC unroll 4
    for (const VertexId vertex : targets) bytes[raw(vertex)] = 0x80;
  });
  insert_words([bytes](std::size_t first, std::size_t count, bits::Word* out) {
    bits::pack(bytes + 64 * first, count, out);
  });
  clear_marks = std::move(marks);
}

void VertexSet::unite(const VertexSet& other) {
  if (other.size() < 2 * words_.size() || other.words_.size() != words_.size())
    return insert(other.members());
  insert_words([&](std::size_t first, std::size_t count, bits::Word* out) {
    std::copy_n(other.words_.data() + first, count, out);
  });
}

void VertexSet::insert_many(Vertices vertices) {
  if (marks_pay(vertices.size())) return insert_by_marks([&](auto mark) { mark(vertices); });
  constexpr std::size_t kPiece = 4096;  // for each of which room is made
  for (std::size_t first = 0; first < vertices.size(); first += kPiece)
    insert(vertices.subspan(first, std::min(kPiece, vertices.size() - first)));
}

std::size_t VertexSet::insert_rows(const PairTable& table, Vertices sources, Pacer& pacer) {
  std::size_t pairs = 0;
  while (!sources.empty()) {
    const std::size_t rows = sources.size();
    const RowBatch batch(table, sources);
    const std::size_t taken = rows - sources.size();
    pacer.tick(batch.pairs() + taken);
    pairs += batch.pairs();
    if (!marks_pay(batch.pairs() * rows / taken)) {
      batch.for_targets([&](Vertices targets) { insert(targets); });
      continue;
    }
    insert_by_marks([&](auto mark) {
      batch.for_targets(mark);
      while (!sources.empty()) {
        const RowBatch later(table, sources);
        pairs += later.pairs();
        pacer.tick(later.pairs() + RowBatch::kMostSources);
        later.for_targets(mark);
      }
    });
  }
  return pairs;
}

void VertexSet::insert_targets(const PairTable& table, Pacer& pacer) {
  pacer.tick(table.size() + words_.size());
  members_.room(std::min(table.size(), 64 * words_.size()) + bits::kExpandSlack);
  bits::Word* const words = words_.data();
#pragma GCC unroll 4
  for (const VertexId target : table.targets()) bits::set(words, raw(target));
  list_words();
}

// Goes on from the last member for as long as there is one way on, to a new vertex, as up most of a
// hierarchy. Returns the number of steps.
inline std::size_t VertexSet::follow_path(const PairTable& table) {
  const PairTable::Finder finder = table.finder();
  bits::Word* const words = words_.data();
  VertexId* const first = members_.room(0);
  VertexId* const end = first + std::min(members_.spare(), kLongestPath);
  VertexId* next = first;
  for (VertexId vertex = next[-1]; next != end; *next++ = vertex) {
    const Vertices row = finder.row(vertex);
    if (row.size() != 1 || bits::test(words, raw(row[0]))) break;
    vertex = row[0];
    bits::set(words, raw(vertex));
  }
  const auto steps = static_cast<std::size_t>(next - first);
  members_.added(steps);
  return steps;
}

std::size_t VertexSet::insert_closure(std::span<const PairTable* const> tables, std::size_t& next,
                                      std::size_t widest, Pacer& pacer) {
  std::array<VertexId, 512> sources;  // a copy, as the members may move
  std::size_t pairs = 0;
  std::size_t at = next;
  while (at < size() && size() - at < widest) {
    if (size() - at >= kSeveralRows) {
      const std::size_t count = std::min(size() - at, sources.size());
      std::copy_n(members_.data() + std::exchange(at, at + count), count, sources.data());
      for (const PairTable* table : tables)
        pairs += insert_rows(*table, {sources.data(), count}, pacer);
      continue;
    }
    if (tables.size() == 1 && at + 1 == size()) {
      const std::size_t steps = follow_path(*tables[0]);
      pacer.tick(kClosureRowTicks * steps);
      pairs += steps;
      at += steps;
    }
    const VertexId vertex = members()[at++];
    for (const PairTable* table : tables) {
      const Vertices row = table->row(vertex);
      pairs += row.size();
      pacer.tick(row.size() + kClosureRowTicks);
      insert(row);
    }
  }
  next = at;
  return pairs;
}

void VertexSet::clear_words() { std::fill_n(words_.data(), words_.size(), 0); }

// There is room for them, and kExpandSlack more.
void VertexSet::list_words() {
  members_.cut_to(0);
  members_.added(bits::expand(words_.data(), words_.size(), 0, members_.data()));
}

void VertexSet::sort() {
  if (size() * 64 <= words_.size()) return std::sort(members_.data(), members_.data() + size());
  members_.room(bits::kExpandSlack);
  list_words();
}

}  // namespace waymark::query
