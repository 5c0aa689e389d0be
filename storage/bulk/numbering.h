// Gives IDs to more names than fit in memory, in order of first appearance.
//
// The names come as a sequence of lists, and every name of every list has a position in that
// sequence. Lists are stored shard by shard. A shard's distinct names fit in a small table, so one
// pass over the shard finds, for each name, the position where it first appeared. One bit for each
// position marks those first appearances, and a name's rank among them gives its ID. No step
// depends on where the lists were cut, or on which thread does it.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <mutex>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "storage/bulk/name_list.h"
#include "storage/bulk/workshop.h"
#include "storage/graph/dictionary.h"
#include "storage/support/failure.h"

namespace waymark::storage {

// The same text was used in two ID spaces.
struct SpaceClash : Failure {
  SpaceClash(std::string_view text, Scope one, Scope other)
      : Failure(Fault::invalid_input, "two ID spaces have the same ID"),
        id(text),
        first(one),
        second(other) {}

  std::string id;
  Scope first;
  Scope second;
};

struct StoredList {
  Extent names;
  Vector<ShardEnd> ends;
  std::uint64_t first_position = 0;
  Extent findings{};  // for each name, in the order of `names`
};

class Numbering {
 public:
  using IsTaken = std::function<bool(std::string_view)>;
  using VisitName = std::function<void(std::uint32_t id, std::string_view name)>;

  // `kinds` is what the names are of, for errors, and `most` how many there may be.
  Numbering(const Workshop& workshop, unsigned shard_bits, const char* kinds, std::uint32_t most);

  // First the lists are stored, on any threads, and appended in order.
  StoredList store(const NameList& list);
  void append(StoredList list);
  std::uint64_t positions() const { return positions_; }

  // Then the names of a database may be put before them all. They keep their IDs, which are below
  // `bound`. New names take the `unused` IDs, which ascend, and then those from the bound on.
  void start_from(const Dictionary& dictionary, std::uint32_t bound, Buffer<std::uint32_t> unused);

  // Then this finds the first appearances, or throws SpaceClash. Local names avoid those of which
  // `is_taken` holds, if that is given.
  void resolve(const IsTaken& is_taken = {});

  // Then any threads may read the result: the ID for each index of a list, and in the order of
  // their IDs the names that are new in it.
  void read(std::size_t list, Buffer<std::uint32_t>& ids, const VisitName& visit_new) const;
  std::uint32_t added() const { return added_; }
  std::uint32_t bound() const { return added_ > unused_.size() ? id_of(added_) : old_bound_; }
  std::span<const std::uint32_t> still_unused() const;

  // Frees all that read() needs.
  void clear();

 private:
  class Pass;
  // The marks of 96 positions, and the number of marks before them.
  struct Marks {
    static constexpr std::size_t kPositions = 96;
    std::uint32_t before;
    std::uint32_t words[3];
  };

  void mark(std::uint64_t position);
  std::uint32_t rank(std::uint64_t position) const;
  std::uint32_t id_of(std::uint32_t rank) const;
  void count_marks();
  void note_clash(std::uint64_t position, SpaceClash clash);

  const Workshop& workshop_;
  unsigned shard_bits_;
  const char* kinds_;
  std::uint32_t most_;
  SpillSpace names_;
  SpillSpace findings_;
  Vector<StoredList> old_lists_;  // in which a name's position is its ID
  Vector<StoredList> lists_;
  std::uint64_t positions_ = 0;
  std::uint32_t old_bound_ = 0;
  Buffer<std::uint32_t> unused_;
  Vector<Marks> marks_;
  std::uint32_t added_ = 0;
  std::mutex clash_mutex_;
  std::optional<std::pair<std::uint64_t, SpaceClash>> first_clash_;
};

}  // namespace waymark::storage
