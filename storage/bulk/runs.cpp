#include "storage/bulk/runs.h"

#include <algorithm>
#include <array>
#include <span>
#include <utility>

namespace waymark::storage {
namespace {

constexpr std::uint32_t kMostGroups = 64;
// No pair has these bits, as its second number is an ID or an arc.
constexpr Pair kNoPair = ~Pair{0};
constexpr std::uint32_t kNoRelation = ~0U;

// Reads a run through a buffer.
class Cursor {
 public:
  Cursor(const SpillSpace& space, std::span<const Extent> extents, std::size_t words,
         Budget& budget)
      : space_(&space), extents_(extents), most_words_(words), words_(budget) {
    advance();
  }

  std::uint32_t relation() const { return relation_; }

  // The next pair of `relation`, or kNoPair once the cursor has moved on to another.
  Pair take(std::uint32_t relation) {
    if (relation_ != relation) [[unlikely]]
      return kNoPair;
    const Pair pair = words_[next_++];
    if (next_ == end_) [[unlikely]]
      advance();
    return pair;
  }

 private:
  // Finds the next stretch of pairs that is in one section and in the buffer.
  void advance() {
    if (left_in_section_ == 0) {
      relation_ = kNoRelation;
      if (!fill()) return;
      relation_ = first_of(words_[next_]);
      left_in_section_ = second_of(words_[next_++]);
    }
    fill();
    end_ = std::min(words_.size(), next_ + left_in_section_);
    left_in_section_ -= end_ - next_;
  }

  bool fill() {
    if (next_ < words_.size()) return true;
    if (extents_.empty()) return false;
    const std::size_t left = extents_.front().bytes / sizeof(Pair) - read_;
    space_->read(extents_.front(), read_, std::min(left, most_words_), words_);
    next_ = 0;
    read_ = left > most_words_ ? read_ + most_words_ : 0;
    if (read_ == 0) extents_ = extents_.subspan(1);
    return true;
  }

  const SpillSpace* space_;
  std::span<const Extent> extents_;
  std::size_t read_ = 0;  // of the first extent
  std::size_t most_words_;
  Buffer<Pair> words_;
  std::size_t next_ = 0;
  std::size_t end_ = 0;
  std::size_t left_in_section_ = 0;  // past `end_`
  std::uint32_t relation_ = kNoRelation;
};

// A tournament in which each inner node keeps the loser of its match (Knuth, The Art of Computer
// Programming, section 5.4.1), so that the next pair costs one comparison a level.
void merge_relation(std::uint32_t relation, std::span<Cursor* const> cursors,
                    const Runs::Visit& visit) {
  struct Player {
    Pair pair;
    std::size_t cursor;
  };
  const std::size_t count = cursors.size();
  std::vector<Player> losers(count);
  const auto play = [&](const auto& self, std::size_t node) -> Player {
    if (node >= count) return {cursors[node - count]->take(relation), node - count};
    Player winner = self(self, 2 * node);
    losers[node] = self(self, 2 * node + 1);
    if (losers[node].pair < winner.pair) std::swap(winner, losers[node]);
    return winner;
  };

  std::array<Pair, 2048> out;
  std::size_t size = 0;
  Pair last = kNoPair;
  for (Player winner = play(play, 1); winner.pair != kNoPair;) {
    out[size] = winner.pair;
    size += std::exchange(last, winner.pair) != winner.pair ? 1 : 0;
    if (size == out.size()) visit(relation, Pairs(out).first(std::exchange(size, 0)));
    winner.pair = cursors[winner.cursor]->take(relation);
    for (std::size_t node = (count + winner.cursor) / 2; node > 0; node /= 2) {
      // Who wins cannot be predicted, so the two change places without a branch.
      Player& other = losers[node];
      const std::uint64_t loses = other.pair < winner.pair ? ~std::uint64_t{0} : 0;
      const Player change{(other.pair ^ winner.pair) & loses,
                          (other.cursor ^ winner.cursor) & loses};
      other = {other.pair ^ change.pair, other.cursor ^ change.cursor};
      winner = {winner.pair ^ change.pair, winner.cursor ^ change.cursor};
    }
  }
  if (size > 0) visit(relation, Pairs(out).first(size));
}

}  // namespace

Runs::Runs(const Workshop& workshop, std::uint32_t relations)
    : budget_(workshop.budget()),
      space_(workshop.new_space()),
      words_per_extent_(std::clamp<std::size_t>(workshop.share() / 256, 64, 1 << 17)),
      relations_(relations),
      relations_per_group_(relations / kMostGroups + 1),
      groups_((relations + relations_per_group_ - 1) / relations_per_group_) {}

std::uint32_t Runs::first_relation(std::size_t group) const {
  return static_cast<std::uint32_t>(
      std::min<std::size_t>(group * relations_per_group_, relations_));
}

void Runs::Writer::put(std::uint32_t relation, Pairs pairs) {
  if (const std::size_t group = relation / runs_.relations_per_group_; group != group_) {
    finish();
    group_ = group;
  }
  while (!pairs.empty()) {
    const Pairs section = pairs.first(std::min(pairs.size(), runs_.words_per_extent_));
    words_.push_back(pack(relation, static_cast<std::uint32_t>(section.size())));
    words_.insert(words_.end(), section.begin(), section.end());
    pairs = pairs.subspan(section.size());
    if (words_.size() >= runs_.words_per_extent_) flush();
  }
}

void Runs::Writer::flush() {
  if (!words_.empty()) extents_.push_back(runs_.space_.put(words_));
  words_.clear();
}

void Runs::Writer::finish() {
  flush();
  if (extents_.empty()) return;
  const std::scoped_lock lock(runs_.mutex_);
  Group& group = runs_.groups_[group_];
  for (const Extent& extent : extents_) group.words += extent.bytes / sizeof(Pair);
  group.runs.push_back(std::exchange(extents_, {}));
}

void Runs::merge(std::size_t group, std::size_t memory, const Visit& visit) const {
  const auto& runs = groups_[group].runs;
  const auto words = std::clamp<std::size_t>(memory / sizeof(Pair) / (runs.size() + 1), 16, 4096);
  std::vector<Cursor> cursors;
  cursors.reserve(runs.size());
  for (const std::vector<Extent>& run : runs) cursors.emplace_back(space_, run, words, budget_);
  const Visit checked = [&](std::uint32_t relation, Pairs pairs) {
    budget_.check();
    visit(relation, pairs);
  };
  for (std::vector<Cursor*> due; !cursors.empty(); due.clear()) {
    const std::uint32_t relation =
        std::ranges::min_element(cursors, {}, &Cursor::relation)->relation();
    if (relation == kNoRelation) break;
    for (Cursor& cursor : cursors)
      if (cursor.relation() == relation) due.push_back(&cursor);
    merge_relation(relation, due, checked);
  }
}

}  // namespace waymark::storage
