// The classes of k-path-bisimulation, by their signatures (Hofland, "Indexing Conjunctive Path
// Queries for Accelerated Query Evaluation", §4.1).
//
// Layer j holds the pairs that an included label sequence of length j connects. A pair's class in
// layer 1 is given by its arcs, and in a later layer by its class in the last layer that had it and
// by the combinations (class at i, class at j - i) over all midpoints and splits that spell an
// included sequence. Loops are kept apart throughout. A pair's block is its last class.
#pragma once

#include <cstdint>
#include <span>
#include <string>

#include "index/partition/interner.h"
#include "index/partition/sequence_sets.h"

namespace waymark::index {

// Holds within one build or one write. A class has a higher ID than those in its signature.
enum class ClassId : std::uint32_t { none = ~0U };

// A view of words: the layer and the loop flag, the ancestor, and then, ascending, the arcs of
// layer 1 or the two classes of each combination.
class Signature {
 public:
  using Words = std::span<const std::uint32_t>;
  static constexpr std::size_t kHeadWords = 2;
  static std::uint32_t first_word(unsigned layer, bool loop) { return layer * 2 + (loop ? 1 : 0); }

  explicit Signature(Words words) : words_(words) {}

  unsigned layer() const { return words_[0] / 2; }
  bool is_loop() const { return words_[0] % 2 == 1; }
  ClassId ancestor() const { return ClassId{words_[1]}; }
  Words tail() const { return words_.subspan(kHeadWords); }

  std::size_t combinations() const { return layer() == 1 ? 0 : tail().size() / 2; }
  ClassId left(std::size_t combination) const { return ClassId{tail()[2 * combination]}; }
  ClassId right(std::size_t combination) const { return ClassId{tail()[2 * combination + 1]}; }

 private:
  Words words_;
};

class Classes {
 public:
  using Hashed = Interner<std::uint32_t>::Hashed;

  // The filter must outlive this.
  Classes(const SequenceFilter& filter, Budget& budget);

  unsigned k() const { return sets_.filter().k; }
  std::size_t size() const { return signatures_.size(); }
  // With what a build holds for each class besides its signature.
  std::size_t bytes() const { return signatures_.item_bytes() + 100 * size(); }

  ClassId intern(const Hashed& signature) { return ClassId{signatures_.intern(signature)}; }
  Signature operator[](ClassId id) const { return Signature(signatures_[raw(id)]); }

  SequenceSets& sets() { return sets_; }
  // The sequences by which a class below layer k can be part of a longer one.
  SetId sequences(ClassId id);

  // The signature as it is stored, in which each class stands for its block. `block_of` goes by
  // class, and must hold those in the signature.
  void encode(ClassId id, std::span<const BlockId> block_of, std::string& out) const;

 private:
  Interner<std::uint32_t> signatures_;
  SequenceSets sets_;
  FlatMap<ClassId, SetId> sequences_;
};

}  // namespace waymark::index
