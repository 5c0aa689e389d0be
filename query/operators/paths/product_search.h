// Searches the product of an automaton and the graph forward from some vertices.
//
// Each (state, vertex) is expanded at most once, so a search is linear in what it reaches. A
// frontier is handed to a letter as a whole unless it is very small.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "query/operators/paths/machine.h"

namespace waymark::query {

class ProductSearch {
 public:
  // When a search may end before it has found everything.
  struct Goal {
    Vertices all{};                    // once it has found each of these, if there are any
    bool any = false;                  // once it has found anything,
    const VertexSet* among = nullptr;  // or anything in this set
  };

  explicit ProductSearch(const Machine& machine);

  std::span<const ReaderPtr> letters() const { return letters_; }
  void expect(Vertices starts);
  // What a glance shows: that it may find something, and that it must.
  bool may_find_any(VertexId start) const;
  bool must_find_any(VertexId start) const;
  void run(Vertices starts, Goal goal);

  // What the last run found.
  Vertices members() const { return direct_ ? *direct_ : found_.members(); }
  std::size_t size() const { return direct_ ? direct_->size() : found_.size(); }
  void keep_found(Buffer<VertexId>& candidates);
  // This may take them away.
  void add_found_to(VertexSet& out);
  // And how many edges and list elements it read, with a few for each vertex.
  std::size_t work() const { return work_; }

 private:
  struct Visit {
    std::optional<VertexSet> own;
    VertexSet* reached = nullptr;  // `own`, or the found vertices if they are the same
    std::size_t expanded = 0;
    bool touched = false;
    bool waiting = false;
  };

  void follow_chain(Vertices starts, Goal goal);
  Vertices step(RowReader& letter, Vertices from, VertexSet& into);

  void search(Vertices starts, Goal goal);
  void find_loops();
  void go_round(std::size_t& expanded);
  bool goes_by_sets(std::size_t frontier) const;
  void expand_set(std::uint32_t state, Vertices vertices);
  void expand(std::uint32_t state, VertexId vertex);
  VertexSet& wake(std::uint32_t state);
  bool reached(Goal& goal);
  void reset();

  const Automaton& automaton_;
  bool chain_;
  std::uint32_t accepting_state_;  // the one that exactly the accepting transitions enter, if any
  Context& context_;
  Pacer pacer_;
  std::vector<ReaderPtr> letters_;
  bool all_tables_ = false;
  // The letters of the accepting state, if all are tables and come back to it, as in `a/(b|c)*`.
  std::vector<const PairTable*> loops_;

  std::vector<Visit> visits_;
  std::vector<std::uint32_t> touched_;
  std::vector<std::uint32_t> waiting_;
  std::optional<VertexSet> frontier_;  // a chain alternates between this and the found vertices
  Buffer<VertexId> expanding_;
  std::size_t checked_ = 0;  // how many of the found vertices have been held against the goal

  VertexSet found_;
  std::optional<Vertices> direct_;  // a stored list that is the whole result, instead of found_
  std::size_t work_ = 0;
};

}  // namespace waymark::query
