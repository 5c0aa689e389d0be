// Sorts the pairs of many relations on disk: they are written as sorted runs, and read merged.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <mutex>
#include <vector>

#include "storage/bulk/workshop.h"
#include "storage/graph/pages.h"

namespace waymark::storage {

// Relations are numbered from 0. Consecutive ones form a group, which one thread merges.
class Runs {
 public:
  Runs(const Workshop& workshop, std::uint32_t relations);

  // Writes one run. Several may be written at once.
  class Writer {
   public:
    explicit Writer(Runs& runs) : runs_(runs), words_(runs.budget_) {}

    // Relations must not descend from call to call, nor the pairs of one relation.
    void put(std::uint32_t relation, Pairs pairs);
    // Ends the run. What is put afterwards starts another.
    void finish();

   private:
    void flush();

    Runs& runs_;
    std::size_t group_ = 0;
    Buffer<Pair> words_;  // sections: a relation and a count as one word, then so many pairs
    std::vector<Extent> extents_;
  };

  std::size_t groups() const { return groups_.size(); }
  std::uint32_t first_relation(std::size_t group) const;
  // In pairs, roughly.
  std::uint64_t size(std::size_t group) const { return groups_[group].words; }

  // Gives `visit` the distinct pairs of the group's relations, in order and a piece at a time.
  using Visit = std::function<void(std::uint32_t relation, Pairs pairs)>;
  void merge(std::size_t group, std::size_t memory, const Visit& visit) const;

 private:
  struct Group {
    std::vector<std::vector<Extent>> runs;
    std::uint64_t words = 0;
  };

  Budget& budget_;
  SpillSpace space_;
  std::size_t words_per_extent_;
  std::uint32_t relations_;
  std::uint32_t relations_per_group_;
  std::mutex mutex_;
  std::vector<Group> groups_;
};

}  // namespace waymark::storage
