#include "index/partition/sequence_sets.h"

namespace waymark::index {
namespace {

constexpr std::size_t kMaxRemembered = 1 << 20;

// Looks `key` up, or else remembers what work_out() gives. A full table starts afresh.
template <class Key, class Value, class WorkOut>
Value remembered(FlatMap<Key, Value>& known, Key key, const WorkOut& work_out) {
  if (const auto found = known.find(key); found != known.end()) return found->second;
  if (known.size() >= kMaxRemembered) known.clear();
  return known.emplace(key, work_out()).first->second;
}

}  // namespace

SequenceSets::SequenceSets(const SequenceFilter& filter)
    : filter_(&filter), open_(filter.is_open()) {
  intern({});
}

SetId SequenceSets::of(Arc arc) {
  if (open_) return kAny;
  return remembered(arcs_, arc.code(), [&] {
    if (filter_->reach_of(arc.label) < 2 || !filter_->includes(arc)) return SetId::none;
    return intern({Sequence(1, arc.code())});
  });
}

SetId SequenceSets::unite(SetId a, SetId b) {
  if (a == b || b == SetId::none) return a;
  if (a == SetId::none) return b;
  return remembered(unions_, pack(a, b),
                    [&] { return intern(index::unite((*this)[a], (*this)[b])); });
}

SetId SequenceSets::concatenate(SetId left, SetId right) {
  if (open_) return kAny;
  return remembered(concatenations_, pack(left, right),
                    [&] { return intern(filter_->concatenate((*this)[left], (*this)[right])); });
}

SetId SequenceSets::intern(Sequences sequences) {
  const auto [found, is_new] = ids_.emplace(std::move(sequences), static_cast<SetId>(sets_.size()));
  if (is_new) sets_.push_back(&found->first);
  return found->second;
}

bool JoinTest::work_out(SetId left, SetId right) {
  return remembered(known_, pack(left, right),
                    [&] { return sets_->filter().joins((*sets_)[left], (*sets_)[right]); });
}

}  // namespace waymark::index
