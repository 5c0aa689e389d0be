// Reading many names. A reader holds on to the pages that it meets, so it can lend names as views
// and asks the page cache once a page, not once a name. Past its limit, it keeps copies instead.
//
// Once the pages that it has met in a run have cost about what the whole run would, it reads the
// whole NameRun.
#pragma once

#include <bitset>
#include <boost/unordered/unordered_flat_map.hpp>
#include <cstddef>
#include <cstdint>
#include <forward_list>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "storage/graph/graph.h"
#include "storage/graph/name_run.h"

namespace waymark::storage {

// For one thread at a time. The graph's view must outlive it.
class NameReader {
 public:
  // It holds on to about `limit` bytes of pages at most.
  NameReader(const Graph& graph, std::size_t limit);

  // Lasts until clear(). Throws Fault::damaged if the ID is not in use.
  std::string_view name(VertexId vertex) {
    const NameRun* const run = held_run(raw(vertex) / NameRun::kCapacity);
    const std::string_view name = run != nullptr ? run->name(raw(vertex) % NameRun::kCapacity) : "";
    return name.empty() ? find(raw(vertex)) : name;
  }

  // Gives the names that lie in runs, once it has read on several threads those that have become
  // worth reading. It leaves the others empty, and returns how many they are.
  std::size_t glance(std::span<const VertexId> vertices, std::string_view* names, unsigned threads);

  // Its memory, and the part of that in copies, which the limit does not bound.
  std::size_t bytes() const { return held_bytes_ + copied_bytes_; }
  std::size_t copied_bytes() const { return copied_bytes_; }
  // Ends the loan of all names so far.
  void clear();

 private:
  // What has been asked of a run that is not held.
  struct Demand {
    std::bitset<NameRun::kPages> pages;
    std::uint32_t count = 0;
    bool is_cached = false;  // when it was first asked for
  };

  const NameRun* held_run(std::uint32_t number) const {
    return number < runs_.size() ? runs_[number].get() : nullptr;
  }
  bool has_room(std::size_t bytes) const { return held_bytes_ + bytes <= limit_; }
  void read_runs(std::span<const VertexId> vertices, unsigned threads);
  bool note_demand(std::uint32_t id);
  void hold(std::uint32_t number, std::shared_ptr<const NameRun> run);
  std::string_view find(std::uint32_t id);
  std::string_view find_in_pages(std::uint32_t id);
  std::string_view keep(std::string name);

  const View* view_;
  std::uint32_t bound_;
  std::size_t limit_;
  std::vector<std::shared_ptr<const NameRun>> runs_;  // by number
  boost::unordered_flat_map<std::uint32_t, Demand> demands_;
  boost::unordered_flat_map<std::uint32_t, std::shared_ptr<const NamePage>> pages_;
  std::forward_list<std::string> copies_;
  std::size_t held_bytes_ = 0;
  std::size_t copied_bytes_ = 0;
  std::size_t largest_run_ = 0;  // in bytes, of those met
};

}  // namespace waymark::storage
