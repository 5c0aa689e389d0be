#include "query/operators/sets/calls.h"

#include <algorithm>
#include <bit>

namespace waymark::query {
namespace {

constexpr std::size_t kMostBytesInShortcut = 512;
// A base is worth looking for if the callee has gained so many members, and the gate has as many.
constexpr std::uint32_t kManyMembers = 64;
constexpr int kDeepestBase = 16;  // inclusions from the callee

Unknowns copy(Unknowns unknowns, Arena& arena) {
  auto* const first = static_cast<Unknown*>(arena.allocate(unknowns.size_bytes()));
  return {first, std::ranges::copy(unknowns, first).out};
}

unsigned lowest(bits::Word word) { return static_cast<unsigned>(std::countr_zero(word)); }

}  // namespace

Calls::Calls(WaveState& state)
    : state_(state),
      shortcuts_(state.layout.gates.size(), Shortcuts(state.budget), state.budget),
      calls_(state.budget),
      pending_(state.budget),
      next_spare_(state.equations.size()) {}

void Calls::begin(Hand& hand) {
  calls_.clear();
  for (const std::uint32_t number : state_.layout.calls[state_.stratum]) {
    const Call& call = calls_.emplace_back(Call{state_.equations.calls[number]});
    if (shortcuts_[call.continuation].stratum <= state_.stratum)
      make_shortcuts(call.continuation, hand);
  }
  find_pending(hand);
}

void Calls::make_shortcuts(std::uint32_t continuation, Hand& hand) {
  Shortcuts& shortcuts = shortcuts_[continuation] = Shortcuts(state_.budget);
  shortcuts.stratum = ~std::uint32_t{0};
  shortcuts.starts.push_back(0);
  for (const Layout::GateWord& word : state_.layout.gates[continuation]) {
    bits::Word& columns = shortcuts.columns.emplace_back(0);
    for (bits::Word rest = word.bits; rest != 0; rest &= rest - 1) {
      const Unknown next =
          state_.graph.leader(state_.layout.returns[word.position_of(lowest(rest))]);
      const WordSet& set = state_.values[next].all;
      hand.pacer.tick(8);
      if (!state_.is_complete(next)) {
        shortcuts.stratum = state_.stratum + 1;
      } else if (set.bytes() <= kMostBytesInShortcut) {
        bits::set(&columns, lowest(rest));
        hand.accumulator.add(set);
        const std::span<const IndexedWord> words = hand.accumulator.pour();
        shortcuts.words.insert(shortcuts.words.end(), words.begin(), words.end());
      }
      shortcuts.starts.push_back(static_cast<std::uint32_t>(shortcuts.words.size()));
    }
  }
}

void Calls::find_pending(Hand& hand) {
  FlatMap<Key, std::uint32_t> positions = merge_twins(hand);
  find_bases(positions, hand);
  for (std::uint32_t position = 0; position < calls_.size(); ++position)
    if (is_pending(calls_[position])) pending_.push_back(position);
}

// One of two twins is dropped, and a cycle between their unknowns merges those. Returns where the
// calls are that are pending or could be a base.
FlatMap<Calls::Key, std::uint32_t> Calls::merge_twins(Hand& hand) {
  hand.pacer.tick(4 * calls_.size());
  FlatMap<Key, std::uint32_t> positions(state_.budget);
  std::uint32_t kept = 0;
  for (Call& call : calls_) {
    call.callee = state_.graph.leader(call.callee);
    call.unknown = state_.graph.leader(call.unknown);
    const std::uint32_t first =
        is_pending(call) || state_.values[call.callee].all.is_bitset()
            ? positions.try_emplace({call.callee, call.continuation}, kept).first->second
            : kept;
    if (first == kept) {
      calls_[kept++] = call;
      continue;
    }
    ++state_.counts.shared;
    Call& twin = calls_[first];
    // The dropped call may have been its base, and had members still to deal with.
    if (twin.has_had_base) twin = {Equations::Call(twin)};
    if (twin.unknown == call.unknown) continue;
    state_.graph.add(call.unknown, copy({&twin.unknown, 1}, hand.passing));
    state_.graph.add(twin.unknown, copy({&call.unknown, 1}, hand.passing));
  }
  calls_.resize(kept);
  return positions;
}

// Goes down the largest sets that a callee includes, to the first that has a call already.
void Calls::find_bases(FlatMap<Key, std::uint32_t>& positions, Hand& hand) {
  const auto size_of = [&](Unknown leader) { return state_.values[leader].all.size(); };
  const auto take_base = [&](std::uint32_t position, std::uint32_t base) {
    calls_[position].base_callee = calls_[base].callee;
    calls_[position].base = calls_[base].unknown;
    calls_[position].has_had_base = true;
    ++state_.counts.bases;
  };
  FlatMap<Key, std::uint32_t> wished_by(state_.budget);
  for (std::uint32_t position = 0; position < calls_.size(); ++position) {
    const Call& call = calls_[position];
    const std::uint32_t size = size_of(call.callee);
    if (size - call.callee_size < kManyMembers ||
        shortcuts_[call.continuation].starts.size() <= kManyMembers)
      continue;
    Key wish{kNoUnknown, call.continuation};
    auto base = positions.end();
    Unknown lower = call.callee;
    for (int depth = 0; depth < kDeepestBase && base == positions.end(); ++depth) {
      hand.pacer.tick(8);
      lower = state_.values[lower].largest;
      if (lower == kNoUnknown || !state_.values[lower].all.is_bitset() || size_of(lower) < size / 2)
        break;
      base = positions.find({lower, call.continuation});
      if (size_of(lower) >= size - size / 16) wish.first = lower;
    }
    if (base != positions.end()) {
      take_base(position, base->second);
    } else if (wish.first != kNoUnknown && next_spare_ < state_.values.size()) {
      const auto [earlier, is_first] = wished_by.try_emplace(wish, position);
      if (is_first) continue;
      const std::uint32_t added = positions[wish] =
          add_call(wish, state_.values[call.unknown].range);
      take_base(earlier->second, added);
      take_base(position, added);
    }
  }
}

std::uint32_t Calls::add_call(Key key, WordRange range) {
  const Unknown unknown = next_spare_++;
  ++state_.counts.spares;
  state_.values[unknown] = {.range = range, .stratum = state_.stratum};
  state_.graph.add_spare(unknown);
  calls_.push_back({{unknown, key.first, key.second}});
  return static_cast<std::uint32_t>(calls_.size() - 1);
}

std::size_t Calls::expand(std::size_t position, Hand& hand) {
  const InclusionGraph& graph = state_.graph;
  Call& call = calls_[pending_[position]];
  call.unknown = graph.leader(call.unknown);
  call.callee = graph.leader(call.callee);
  call.callee_size = state_.values[call.callee].all.size();

  hand.returns.clear();
  if (call.base != kNoUnknown) hand.returns.push_back(call.base);
  for (const IndexedWord& members : new_members(call, hand)) follow(call, members, hand);
  call.base = call.base_callee = kNoUnknown;
  call.seed = WordSet::of(hand.accumulator.pour(), state_.values[call.unknown].range, hand.passing);
  if (hand.returns.empty()) return call.seed.bytes();

  InclusionGraph::Cover& cover = hand.cover;
  cover.clear();
  for (const Unknown other : graph.included(call.unknown)) cover.add(other);
  const std::size_t known = cover.candidates().size();
  for (const Unknown next : hand.returns)
    if (const Unknown other = graph.leader(next); other != call.unknown) cover.add(other);
  hand.pacer.tick(known + 2 * hand.returns.size());
  const Unknowns found = cover.candidates().subspan(known);
  hand.returns.assign(found.begin(), found.end());
  hand.search_cover(hand.returns, state_);
  hand.implied += std::erase_if(hand.returns, [&](Unknown other) { return cover.covers(other); });
  call.inclusions = copy(hand.returns, hand.passing);
  return call.seed.bytes() + call.inclusions.size_bytes();
}

// Of the callee, within the gate, and indexed by the gate's words.
std::span<const IndexedWord> Calls::new_members(Call& call, Hand& hand) const {
  const std::span<const Layout::GateWord> gate = state_.layout.gates[call.continuation];
  const auto pass = [&](const Layout::GateWord& word, bits::Word members) {
    const IndexedWord passed{static_cast<std::uint32_t>(&word - gate.data()), members & word.bits};
    if (passed.bits != 0) hand.accumulator.add({&passed, 1});
  };
  const auto gate_from = [&](std::uint32_t index) {
    return std::ranges::lower_bound(gate, index, {}, &Layout::GateWord::index);
  };
  const WordSet& callee = state_.values[call.callee].all;
  if (callee.is_bitset()) {
    const auto [first, size] = callee.range();
    const std::span words(gate_from(first), gate_from(first + size));
    for (const Layout::GateWord& word : words) pass(word, callee.bitset()[word.index - first]);
    hand.pacer.tick(8 + 2 * words.size());
  } else {
    for (const IndexedWord& members : callee.list()) {
      const auto word = gate_from(members.index);
      if (word != gate.end() && word->index == members.index) pass(*word, members.bits);
    }
    hand.pacer.tick(8 + 4 * callee.list().size());
  }
  if (state_.is_complete(call.callee)) return hand.accumulator.pour();
  return hand.accumulator.pour_into(call.seen, {0, static_cast<std::uint32_t>(gate.size())},
                                    hand.lasting);
}

// Adds the members' shortcuts to the accumulator, and lists their other returns.
void Calls::follow(const Call& call, IndexedWord members, Hand& hand) const {
  const std::span<const Layout::GateWord> gate = state_.layout.gates[call.continuation];
  const Layout::GateWord& word = gate[members.index];
  const Shortcuts& shortcuts = shortcuts_[call.continuation];
  bits::Word own = members.bits;
  if (call.base != kNoUnknown) own &= ~state_.values[call.base_callee].all.word(word.index);
  for (bits::Word rest = own & ~shortcuts.columns[members.index]; rest != 0; rest &= rest - 1)
    hand.returns.push_back(state_.layout.returns[word.position_of(lowest(rest))]);

  // The shortcuts of neighbouring members lie together, so each turn takes a whole run of them.
  const bits::Word gaps = word.bits & ~own;
  for (bits::Word rest = own & shortcuts.columns[members.index]; rest != 0;) {
    const bits::Word later_gaps = gaps & -(rest & -rest);
    const bits::Word before_gap = (later_gaps & -later_gaps) - 1;
    const std::uint32_t first = word.position_of(lowest(rest)) - gate[0].first;
    const std::uint32_t end = word.first + bits::popcount(word.bits & before_gap) - gate[0].first;
    const std::span words(shortcuts.words.data() + shortcuts.starts[first],
                          shortcuts.words.data() + shortcuts.starts[end]);
    hand.accumulator.add(words);
    hand.pacer.tick(2 + words.size() / 2);
    rest &= ~before_gap;
  }
}

void Calls::commit(Hand& hand) {
  std::erase_if(pending_, [&](std::uint32_t position) {
    Call& call = calls_[position];
    if (!call.seed.empty()) state_.values[call.unknown].seeds.push(call.seed, hand.passing);
    if (!call.seed.empty() || !call.inclusions.empty())
      state_.graph.add(call.unknown, call.inclusions);
    call.seed = {};
    call.inclusions = {};
    return !is_pending(call);
  });
}

}  // namespace waymark::query
