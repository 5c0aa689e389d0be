// The first step of a wave: each call whose callee has grown includes the returns of the new
// members.
//
// That is a product of two relations, and would cost a step for each pair of a dense one. Three
// things spare most of them:
//
// - Twins. Two calls with one continuation become one when their callees are merged.
// - Bases. If a callee includes another that has most of its members, its call includes the other's
//   call, and deals only with the rest. Where several callees have a base that nobody calls, a
//   spare unknown is made to call it.
// - Shortcuts. A return whose set is small and complete is copied, from one array for them all.
#pragma once

#include <cstdint>
#include <utility>

#include "query/operators/sets/wave_state.h"

namespace waymark::query {

class Calls {
 public:
  explicit Calls(WaveState& state);

  // Goes on to the calls of the state's stratum.
  void begin(Hand& hand);
  // Finds those whose callee has grown, once none is pending.
  void find_pending(Hand& hand);
  std::size_t pending() const { return pending_.size(); }
  // Takes one of them, and returns the bytes of what it found. Threads may take several at once.
  std::size_t expand(std::size_t position, Hand& hand);
  // Gives the graph what they found. Those that were not expanded stay pending.
  void commit(Hand& hand);

 private:
  struct Call : Equations::Call {
    std::uint32_t callee_size = 0;  // when it was last expanded
    WordSet seen{};                 // the members that it then had, by position in the gate
    bool has_had_base = false;
    Unknown base_callee = kNoUnknown;  // for its next expansion, as is the unknown of that call
    Unknown base = kNoUnknown;
    Unknowns inclusions{};  // that it found
    WordSet seed{};
  };

  // The small and complete sets among a continuation's returns.
  struct Shortcuts {
    explicit Shortcuts(Budget& budget) : columns(budget), starts(budget), words(budget) {}

    Buffer<bits::Word> columns;    // that have one, for each word of the gate
    Buffer<std::uint32_t> starts;  // in `words`, for each return and one more
    Buffer<IndexedWord> words;
    std::uint32_t stratum = 0;  // from which on they are worth making anew
  };

  using Key = std::pair<Unknown, std::uint32_t>;  // a callee and a continuation

  bool is_pending(const Call& call) const {
    return state_.values[call.callee].all.size() != call.callee_size;
  }
  void make_shortcuts(std::uint32_t continuation, Hand& hand);
  FlatMap<Key, std::uint32_t> merge_twins(Hand& hand);
  void find_bases(FlatMap<Key, std::uint32_t>& positions, Hand& hand);
  std::uint32_t add_call(Key key, WordRange range);
  std::span<const IndexedWord> new_members(Call& call, Hand& hand) const;
  void follow(const Call& call, IndexedWord members, Hand& hand) const;

  WaveState& state_;
  Vector<Shortcuts> shortcuts_;  // by continuation
  Vector<Call> calls_;
  Buffer<std::uint32_t> pending_;  // positions in calls_
  Unknown next_spare_;
};

}  // namespace waymark::query
