#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "index/scope/term.h"

namespace waymark::index {

// Sorted, with no repeats.
using Sequences = std::vector<Sequence>;

// The label sequences whose pairs an index holds. With a sequence it includes every part of it.
struct SequenceFilter {
  unsigned k = 0;  // the longest
  // By label, the longest sequence that it may be part of; k for labels past the end.
  std::vector<std::uint8_t> reach{};
  Sequences excluded{};             // and with them, every sequence that they are part of
  std::optional<Sequences> only{};  // what the interests need, if there are any

  // Whether it includes every sequence of up to k labels.
  bool is_open() const { return reach.empty() && excluded.empty() && !only; }
  unsigned reach_of(LabelId label) const {
    return raw(label) < reach.size() ? reach[raw(label)] : k;
  }
  bool includes(SequenceView sequence) const;
  bool includes(Arc arc) const { return includes(Sequence(1, arc.code())); }
  bool includes_either_way(LabelId label) const {
    return includes(Arc{label, false}) || includes(Arc{label, true});
  }

  // Those that it includes of each of `left` followed by each of `right`, and whether there is one.
  // The sequences of one side must be of one length.
  Sequences concatenate(const Sequences& left, const Sequences& right) const;
  bool joins(const Sequences& left, const Sequences& right) const;
};

Sequences unite(const Sequences& a, const Sequences& b);

}  // namespace waymark::index
