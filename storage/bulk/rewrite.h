// Writes a graph anew as the union of a stored one and a load.
//
// 1. The load's names are numbered after the stored ones.
// 2. Its batches become sorted runs of edges in both directions, and of the hashes of new names.
//    The stored relations are sorted already, and each becomes one more run.
// 3. The runs are merged into pages. Passing the rows yields the statistics, the hubs, and runs of
//    the arcs of each vertex.
// 4. The families of names and of edges are written side by side.
#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>

#include "storage/bulk/loader.h"
#include "storage/bulk/name_pages.h"
#include "storage/bulk/runs.h"
#include "storage/bulk/spool.h"

namespace waymark::storage {

class Rewrite {
 public:
  Rewrite(Loader& loader, Transaction& transaction);

  // Returns the number of edges that are new.
  std::uint64_t run();

 private:
  // What the merge of a group of arcs gives.
  struct ArcPages {
    RelationSpool relations;
    Spool hubs;
    Spool stats;
  };

  void number_names();
  void sort_load(Runs& arcs, Runs& hashes);
  void sort_batches(std::size_t begin, std::size_t end, std::size_t task, Runs& arcs, Runs& hashes);
  void copy_stored(Runs& arcs, Runs& hashes) const;
  void make_pages(const Runs& arcs, const Runs& hashes, Runs& incidence);
  void merge_arcs(const Runs& arcs, std::size_t group, std::size_t memory, Runs& incidence);
  void write_names(FamilyWriter& out) const;
  void write_edges(FamilyWriter& out, const Runs& incidence, std::size_t memory);
  std::uint64_t write_meta();

  Loader& loader_;
  const Workshop& workshop_;
  Budget& budget_;
  Transaction& transaction_;
  Graph old_;
  std::uint64_t work_;
  SpillSpace space_;
  std::deque<NewNames> new_vertices_;
  std::deque<NewNames> new_labels_;
  std::deque<ArcPages> arc_pages_;
  RelationSpool name_relations_;
};

}  // namespace waymark::storage
