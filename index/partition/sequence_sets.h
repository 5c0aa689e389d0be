#pragma once

#include <cstdint>
#include <map>
#include <vector>

#include "index/partition/interner.h"
#include "index/scope/sequence_filter.h"

namespace waymark::index {

// A set of included label sequences of one length.
enum class SetId : std::uint32_t { none };

// Numbers such sets, so that what the filter says of two of them is worked out once. Under a filter
// that is open, one number stands for every set.
class SequenceSets {
 public:
  // The filter must outlive this.
  explicit SequenceSets(const SequenceFilter& filter);

  const SequenceFilter& filter() const { return *filter_; }
  bool is_open() const { return open_; }

  // None if the arc is part of no longer sequence.
  SetId of(Arc arc);
  SetId unite(SetId a, SetId b);
  SetId concatenate(SetId left, SetId right);
  const Sequences& operator[](SetId set) const { return *sets_[raw(set)]; }

 private:
  static constexpr SetId kAny{1};
  SetId intern(Sequences sequences);

  const SequenceFilter* filter_;
  bool open_;
  std::map<Sequences, SetId> ids_;
  std::vector<const Sequences*> sets_;
  FlatMap<std::uint32_t, SetId> arcs_;
  FlatMap<std::uint64_t, SetId> unions_;
  FlatMap<std::uint64_t, SetId> concatenations_;
};

// Whether a sequence of one set followed by one of another is included. One for each thread.
class JoinTest {
 public:
  explicit JoinTest(const SequenceSets& sets)
      : sets_(&sets), recent_(sets.is_open() ? 0 : std::size_t{1} << kRecentBits) {}

  bool operator()(SetId left, SetId right) {
    if (sets_->is_open()) return true;
    const std::uint64_t both = pack(left, right);
    Recent& recent = recent_[both * 0x9E3779B97F4A7C15 >> (64 - kRecentBits)];
    if (recent.both != both) [[unlikely]]
      recent = {both, work_out(left, right)};
    return recent.joins;
  }

 private:
  // It is asked for every path, and mostly about the same few sets.
  static constexpr unsigned kRecentBits = 10;
  struct Recent {
    std::uint64_t both = ~std::uint64_t{0};
    bool joins = false;
  };

  bool work_out(SetId left, SetId right);

  const SequenceSets* sets_;
  FlatMap<std::uint64_t, bool> known_;
  std::vector<Recent> recent_;
};

}  // namespace waymark::index
