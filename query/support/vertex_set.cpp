#include "query/support/vertex_set.h"

#include <algorithm>
#include <utility>

namespace waymark::query {

VertexSet::VertexSet(std::uint32_t bound, Budget& budget)
    : words_(bits::words_for(bound), &budget), slots_(budget) {}

VertexSet::VertexSet(const Buffer<bits::Word>& words)
    : words_(words.size(), words.get_allocator().budget()),
      slots_(words.get_allocator()),
      size_(bits::count(words.data(), words.size())) {
  list(words.data());
  std::ranges::copy(words, words_.data());
}

VertexSet::VertexSet(const VertexSet& other)
    : words_(other.words_.size(), other.slots_.get_allocator().budget()),
      slots_(other.members().begin(), other.members().end(), other.slots_.get_allocator()),
      size_(other.size_) {
  if (size_ > words_.size()) {
    std::ranges::copy(other.words(), words_.data());
  } else {
    for (const VertexId vertex : members()) bits::set(words_.data(), raw(vertex));
  }
}

VertexSet::VertexSet(VertexSet&& other) noexcept
    : words_(std::move(other.words_)),
      slots_(std::move(other.slots_)),
      size_(std::exchange(other.size_, 0)) {}

VertexSet& VertexSet::operator=(VertexSet other) noexcept {
  std::swap(words_, other.words_);
  std::swap(slots_, other.slots_);
  std::swap(size_, other.size_);
  return *this;
}

void VertexSet::grow(std::size_t more) {
  slots_.resize(std::max({size_ + more, 2 * slots_.size(), std::size_t{128}}));
}

void VertexSet::clear_words() { std::fill_n(words_.data(), words_.size(), 0); }

void VertexSet::list(const bits::Word* words) {
  if (slots_.size() < size_ + bits::kExpandSlack) slots_.resize(size_ + bits::kExpandSlack);
  bits::expand(words, words_.size(), 0, slots_.data());
}

void VertexSet::sort() {
  if (size_ * 64 > words_.size()) {
    list(words_.data());
  } else {
    std::sort(slots_.data(), slots_.data() + size_);
  }
}

}  // namespace waymark::query
