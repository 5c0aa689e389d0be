#include "query/vertex_set.h"

#include <algorithm>
#include <utility>

namespace waymark::query {

VertexSet::VertexSet(std::uint32_t bound, Budget& budget)
    : words_(bits::words_for(bound), 0, budget), slots_(budget) {}

VertexSet::VertexSet(Buffer<bits::Word> words)
    : words_(std::move(words)),
      slots_(words_.get_allocator()),
      size_(bits::count(words_.data(), words_.size())) {
  list_words();
}

void VertexSet::grow(std::size_t more) {
  slots_.resize(std::max({size_ + more, 2 * slots_.size(), std::size_t{128}}));
}

void VertexSet::clear_words() { std::ranges::fill(words_, 0); }

void VertexSet::list_words() {
  if (slots_.size() < size_ + bits::kExpandSlack) slots_.resize(size_ + bits::kExpandSlack);
  bits::expand(words_.data(), words_.size(), 0, slots_.data());
}

void VertexSet::sort() {
  if (size_ * 64 > words_.size()) {
    list_words();
  } else {
    std::sort(slots_.data(), slots_.data() + size_);
  }
}

}  // namespace waymark::query
