#include "query/operators/paths/set_union.h"

#include <algorithm>

namespace waymark::query {

std::size_t SetUnion::add(const SharedSet& set) {
  if (set.words == nullptr) {
    loose_.insert({set.list, set.size});
    return set.size;
  }
  if (words_ == nullptr) {
    words_ = set.words;
    size_ = set.size;
    return 1;
  }
  take_over();
  bits::unite(own_.data(), set.words, own_.size());
  return own_.size() / 4 + 1;
}

void SetUnion::take_over() {
  if (words_ == own_.data()) return;
  own_.resize(loose_.words().size());
  std::copy_n(words_, own_.size(), own_.data());
  words_ = own_.data();
}

void SetUnion::merge_loose() {
  if (words_ != own_.data() &&
      std::ranges::all_of(loose_.members(), [&](VertexId vertex) { return contains(vertex); }))
    return;
  take_over();
  bits::unite(own_.data(), loose_.words().data(), own_.size());
  size_ = bits::count(own_.data(), own_.size());
}

Vertices SetUnion::list_words() {
  if (words_ != listed_from_) {
    if (listed_.size() < size_ + bits::kExpandSlack) listed_.resize(size_ + bits::kExpandSlack);
    bits::expand(words_, loose_.words().size(), 0, listed_.data());
    listed_from_ = words_ == own_.data() ? nullptr : words_;
  }
  return {listed_.data(), size_};
}

}  // namespace waymark::query
