#include "query/operators/paths/set_union.h"

#include <algorithm>

#include "query/support/copy_row.h"

namespace waymark::query {
namespace {

constexpr std::size_t kMostParts = 16;
// So many inputs are taken by size, as a large one is likely to have others among its parts.
constexpr int kChosenInputs = 3;

}  // namespace

SharedSets::SharedSets(Context& context)
    : words_(bits::words_for(context.graph.vertex_bound())),
      arena_(context.budget),
      sets_(1, Set{}, context.budget) {}

SetId SharedSets::add(SetUnion& made, std::optional<VertexId> key) {
  if (made.size() == sets_[made.largest_].size) return made.largest_;
  Set set{.size = static_cast<std::uint32_t>(made.size()), .key = key};
  set.part_count = static_cast<std::uint32_t>(std::min(made.inputs_.size(), kMostParts));
  const std::size_t bytes = bytes_of(set);
  auto* const memory = static_cast<char*>(arena_.allocate(bytes + set.part_count * sizeof(SetId)));
  auto* const words = reinterpret_cast<bits::Word*>(memory);
  auto* const parts = reinterpret_cast<SetId*>(memory + bytes);
  if (!is_dense(set)) {
    copy_row(made.members(), reinterpret_cast<VertexId*>(memory));
  } else if (made.words_ != nullptr) {
    std::copy_n(made.words_, words_, words);
  } else {
    std::fill_n(words, words_, 0);
    for (const VertexId vertex : made.members()) bits::set(words, raw(vertex));
  }
  made.work_ += bytes / 16;
  std::copy_n(made.inputs_.data(), set.part_count, parts);
  set.items = memory;
  sets_.push_back(set);
  return static_cast<SetId>(sets_.size() - 1);
}

SetUnion::SetUnion(const SharedSets& sets, Context& context)
    : sets_(sets),
      word_count_(bits::words_for(context.graph.vertex_bound())),
      vertex_stamps_(context.graph.vertex_bound(), context.budget),
      set_stamps_(context.budget),
      inputs_(context.budget),
      list_(context.budget),
      own_words_(context.budget),
      common_(context.budget),
      uncommon_(context.budget),
      listed_(context.budget) {
  std::fill_n(vertex_stamps_.data(), vertex_stamps_.size(), 0);
}

void SetUnion::renew_stamps() {
  if (set_stamps_.size() < sets_.size())
    set_stamps_.resize(std::max(sets_.size(), 2 * set_stamps_.size()));
  std::fill_n(set_stamps_.data(), set_stamps_.size(), 0);
  if (stamp_ != 0) return;
  std::fill_n(vertex_stamps_.data(), vertex_stamps_.size(), 0);
  stamp_ = 1;
}

// Of the inputs that are not crossed out, or kEmptySet.
inline SetId SetUnion::largest_left() const {
  std::uint64_t best = 0;
  for (const SetId set : inputs_.from(0)) {
    const std::uint64_t is_left = set_stamps_[set] == stamp_ ? ~std::uint64_t{0} : 0;
    best = std::max(best, (std::uint64_t{sets_[set].size} << 32 | set) & is_left);
  }
  return static_cast<SetId>(best);
}

inline void SetUnion::cross_out(SetId set) {
  Stamp* const stamps = set_stamps_.data();
  stamps[set] = 0;
  for (const SetId part : sets_.parts_of(sets_[set])) stamps[part] = 0;
}

bool SetUnion::finish(std::size_t most) {
  SetId next = kEmptySet;
  if (inputs_.size() == 1) {
    largest_ = inputs_.data()[0];
  } else if (inputs_.size() > 1) {
    cross_out(largest_ = largest_left());
    next = largest_left();
  }
  const SharedSets::Set& largest = sets_[largest_];
  size_ = largest.size;
  if (sets_.is_dense(largest)) words_ = largest.words();
  is_borrowed_ = list_.empty() && next == kEmptySet;
  if (is_borrowed_) return true;

  words_ != nullptr ? set_bits(list_.from(0)) : add_largest(largest.list());
  for (int chosen = 1; next != kEmptySet && chosen < kChosenInputs; ++chosen) {
    take(sets_[next]);
    cross_out(next);
    next = largest_left();
  }
  for (std::size_t at = 0; next != kEmptySet && at < inputs_.size(); ++at) {
    if (list_.size() > most) return false;
    if (const SetId set = inputs_.data()[at]; set_stamps_[set] == stamp_) take(sets_[set]);
  }
  if (words_ == nullptr) size_ = list_.size();
  if (words_ != nullptr && words_ == own_words_.data()) size_ = bits::count(words_, word_count_);
  return size_ <= most;
}

// It has no repeats, so only the few vertices that came before it need a test.
inline void SetUnion::add_largest(Vertices vertices) {
  const std::size_t before = list_.size();
  if (vertices.size() < 4 * before + 8) return add(vertices);
  Stamp* const stamps = vertex_stamps_.data();
  const Stamp stamp = stamp_;
  for (const VertexId vertex : list_.from(0)) stamps[raw(vertex)] = 0;
#pragma GCC unroll 4
  for (const VertexId vertex : vertices) stamps[raw(vertex)] = stamp;
  const Vertices earlier = list_.from(0);
  list_.cut_to(0);
  add(earlier);
  list_.append(vertices);
  work_ += vertices.size() / 2;
}

// The largest came first, so a bitset never meets a list that is still being made.
inline void SetUnion::take(const SharedSets::Set& set) {
  if (set.key && has(*set.key)) return;
  if (words_ == nullptr) return add(set.list());
  if (!sets_.is_dense(set)) return set_bits(set.list());
  bits::unite(own_words(), set.words(), word_count_);
  work_ += word_count_ / 4 + 1;
}

void SetUnion::set_bits(Vertices vertices) {
  work_ += vertices.size();
  if (words_ != own_words_.data() && std::ranges::all_of(vertices, [&](VertexId vertex) {
        return bits::test(words_, raw(vertex));
      }))
    return;
  bits::Word* const words = own_words();
  for (const VertexId vertex : vertices) bits::set(words, raw(vertex));
}

bits::Word* SetUnion::own_words() {
  if (words_ != own_words_.data()) {
    own_words_.resize(word_count_);
    std::copy_n(words_, word_count_, own_words_.data());
    words_ = own_words_.data();
    work_ += word_count_ / 4;
  }
  return own_words_.data();
}

void SetUnion::keep(Buffer<VertexId>& candidates) {
  if (words_ != nullptr)
    return filter(candidates, [&](VertexId vertex) { return bits::test(words_, raw(vertex)); });
  if (is_borrowed_)
    for (const VertexId vertex : sets_[largest_].list()) vertex_stamps_[raw(vertex)] = stamp_;
  filter(candidates, [&](VertexId vertex) { return vertex_stamps_[raw(vertex)] == stamp_; });
}

Vertices SetUnion::list_words() {
  if (words_ == listed_from_) return {listed_.data(), size_};
  listed_from_ = words_ == own_words_.data() ? nullptr : words_;
  if (listed_.size() < size_ + bits::kExpandSlack) listed_.resize(2 * size_ + bits::kExpandSlack);
  common_.resize(word_count_, 0);
  uncommon_.resize(word_count_);
  bits::intersect(common_.data(), words_, word_count_);
  const std::size_t shared = bits::count(common_.data(), word_count_);
  if (2 * shared < size_) {
    std::copy_n(words_, word_count_, common_.data());
    common_size_ = bits::expand(words_, word_count_, 0, listed_.data());
    return {listed_.data(), size_};
  }
  if (shared < common_size_)
    common_size_ = bits::expand(common_.data(), word_count_, 0, listed_.data());
  for (std::size_t at = 0; at < word_count_; ++at) uncommon_[at] = words_[at] ^ common_[at];
  bits::expand(uncommon_.data(), word_count_, 0, listed_.data() + common_size_);
  return {listed_.data(), size_};
}

}  // namespace waymark::query
