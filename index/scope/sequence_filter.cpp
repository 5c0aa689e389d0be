#include "index/scope/sequence_filter.h"

#include <algorithm>
#include <iterator>

namespace waymark::index {
namespace {

bool contains(const Sequences& sequences, SequenceView sequence) {
  return std::binary_search(sequences.begin(), sequences.end(), sequence, std::less<>());
}

}  // namespace

bool SequenceFilter::includes(SequenceView sequence) const {
  for (const char32_t code : sequence) {
    if (reach_of(Arc::from_code(code).label) < sequence.size()) return false;
  }
  if (only && !contains(*only, sequence)) return false;
  if (excluded.empty()) return true;
  for (std::size_t length = 2; length <= sequence.size(); ++length) {
    for (std::size_t start = 0; start + length <= sequence.size(); ++start) {
      if (contains(excluded, sequence.substr(start, length))) return false;
    }
  }
  return true;
}

Sequences SequenceFilter::concatenate(const Sequences& left, const Sequences& right) const {
  Sequences joined;
  for (const Sequence& first : left) {
    for (const Sequence& second : right) {
      if (Sequence both = first + second; includes(both)) joined.push_back(std::move(both));
    }
  }
  return joined;
}

bool SequenceFilter::joins(const Sequences& left, const Sequences& right) const {
  return std::ranges::any_of(left, [&](const Sequence& first) {
    return std::ranges::any_of(right,
                               [&](const Sequence& second) { return includes(first + second); });
  });
}

Sequences unite(const Sequences& a, const Sequences& b) {
  Sequences both;
  std::ranges::set_union(a, b, std::back_inserter(both));
  return both;
}

}  // namespace waymark::index
