// A hash table of names, laid out so that a lookup touches two places in memory.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <string_view>
#include <utility>

#include "storage/support/budget.h"

namespace waymark::storage {

// Which other names a name may stand for the same vertex as.
//
// - The shared scope is that of ordinary names: the same text is the same vertex.
// - In an ID space that holds too, but it is an error for two spaces to use the same text.
// - In a local scope, such as the blank nodes of one file, a name stands for a new vertex. That is
//   called by the text if no vertex is yet, and otherwise gets a suffix, as in `b_2`.
enum class Scope : std::uint32_t { shared = 0 };
inline constexpr std::uint32_t kMostIdSpaces = 1'000'000;
constexpr Scope id_space(std::uint32_t number) { return Scope{2 * number + 2}; }
constexpr Scope local_scope(std::uint32_t number) { return Scope{2 * number + 1}; }
constexpr bool is_local(Scope scope) { return static_cast<std::uint32_t>(scope) % 2 == 1; }

struct Name {
  std::string_view text;
  Scope scope = Scope::shared;
};

// Several times as fast as name_hash, and never stored in a database.
inline std::uint64_t quick_hash(std::string_view text) {
  const auto load = [&]<class Word>(Word word, std::size_t at) -> std::uint64_t {
    std::memcpy(&word, text.data() + at, sizeof word);
    return word;
  };
  // No UTF-8 text has the bytes of the constants, so none can cancel them.
  const auto mix = [](std::uint64_t a, std::uint64_t b) {
    const auto product =
        static_cast<__uint128_t>(a ^ 0x9e37ffb97f4a7c15) * (b ^ 0xd6e8feb86659fd93);
    return static_cast<std::uint64_t>(product) ^ static_cast<std::uint64_t>(product >> 64);
  };
  constexpr std::uint64_t kLong = 0;
  constexpr std::uint32_t kShort = 0;
  const std::size_t size = text.size();
  std::uint64_t state = 0;
  if (size >= 8) {
    for (std::size_t at = 0; at + 16 < size; at += 16)
      state = mix(load(kLong, at), load(kLong, at + 8) ^ state);
    state = mix(load(kLong, size < 16 ? 0 : size - 16), load(kLong, size - 8) ^ state);
  } else if (size >= 4) {
    state = mix(load(kShort, 0), load(kShort, size - 4));
  } else {
    for (const char c : text) state = state << 8 | static_cast<std::uint8_t>(c);
  }
  return mix(state, size);
}

// Maps names to numbers. Each function takes the quick_hash of the name's text.
class NameSet {
 public:
  // The text follows it in memory. It moves at the next insertion.
  struct Entry {
    std::uint64_t value;
    Scope scope;
    std::uint32_t size;

    std::string_view text() const { return {reinterpret_cast<const char*>(this + 1), size}; }
  };
  // Where an entry is, for good.
  using Place = std::uint32_t;

  explicit NameSet(Budget& budget) : slots_(kFirstSlots, budget), words_(budget) {}

  std::size_t size() const { return size_; }
  std::size_t bytes() const { return sizeof(Word) * (used_ + 4 * size_); }
  const Entry& at(Place place) const { return *reinterpret_cast<const Entry*>(&words_[place]); }
  Entry& at(Place place) { return *reinterpret_cast<Entry*>(&words_[place]); }

  bool contains(Name name, std::uint64_t hash) const {
    return slots_[slot_of(name, tag_of(name, hash))].place != 0;
  }

  // The name's entry, and whether it is new, in which case it has this value.
  std::pair<Place, bool> insert(Name name, std::uint64_t hash, std::uint64_t value) {
    const std::uint32_t tag = tag_of(name, hash);
    Slot& slot = slots_[slot_of(name, tag)];
    if (slot.place != 0) return {slot.place, false};
    const Place place = append(name, value);
    slot = {tag, place};
    if (++size_ > slots_.size() / 2) grow();
    return {place, true};
  }

  // For a shared name that will be looked up soon: first the one, and a little later the other.
  void prefetch_slot(std::uint64_t hash) const { __builtin_prefetch(&home(hash)); }
  void prefetch_entry(std::uint64_t hash) const { prefetch(home(hash).place); }
  void prefetch(Place place) const {
    const auto address = reinterpret_cast<std::uintptr_t>(words_.data()) + sizeof(Word) * place;
    // NOLINTBEGIN(performance-no-int-to-ptr): a pointer could not go past the last entry
    __builtin_prefetch(reinterpret_cast<const void*>(address));
    __builtin_prefetch(reinterpret_cast<const void*>(address + 56));
    // NOLINTEND(performance-no-int-to-ptr)
  }

  // Keeps the memory.
  void clear();

 private:
  using Word = std::uint64_t;
  struct Slot {
    std::uint32_t tag;
    Place place;  // 0 in an empty slot
  };
  static constexpr std::size_t kFirstSlots = 16;

  static std::uint32_t tag_of(Name name, std::uint64_t hash) {
    return static_cast<std::uint32_t>(hash >> 32) +
           static_cast<std::uint32_t>(name.scope) * 0x9e3779b1;
  }
  const Slot& home(std::uint64_t hash) const { return slots_[hash >> 32 & (slots_.size() - 1)]; }

  // The slot that has the name, or else the empty one where it belongs.
  std::size_t slot_of(Name name, std::uint32_t tag) const {
    const std::size_t mask = slots_.size() - 1;
    for (std::size_t index = tag & mask;; index = (index + 1) & mask) {
      const Slot slot = slots_[index];
      if (slot.place == 0) return index;
      if (slot.tag == tag && at(slot.place).scope == name.scope &&
          at(slot.place).text() == name.text)
        return index;
    }
  }
  Place append(Name name, std::uint64_t value);
  void grow();

  Vector<Slot> slots_;
  Buffer<Word> words_;
  std::size_t used_ = 1;
  std::size_t size_ = 0;
};

}  // namespace waymark::storage
