// The planner's second pass, from the root down: a relation for each part of a path, given how many
// of its rows will be asked for.
#pragma once

#include <memory>

#include "query/operators/joins/tuples.h"
#include "query/operators/paths/machine.h"
#include "query/operators/scan.h"
#include "query/plan/analyser.h"

namespace waymark::query {

struct Demand {
  double rows = kInfinite;
  // Whether the bounds will name the sources. If not, they only show as they are asked for, and
  // whatever is stored beforehand is stored for all.
  bool announced = true;
};

// One for a query. The program must outlive the plans.
class Planner {
 public:
  Planner(Program& program, Context& context, bool reads_index);

  Program& program() const { return program_; }
  Context& context() const { return context_; }
  Analyser& analyser() { return analyse_; }
  const Analysis& analyse(const Path& path) { return analyse_(path); }

  // For rows that are each read once.
  RelationPtr rows(const Path& path, Demand demand);
  // The same for the path, or for its inverse if that is cheaper with these demands on its ends.
  Oriented either_way(const Path& path, Demand sources, Demand targets, double inversion_cost);
  // For asking where the path leads from a set of about so many vertices.
  RelationPtr images(const Path& path, double sources);
  // For rows that are read any number of times, by any number of users. It needs no opening.
  RelationPtr shared(const Path& path);
  // Of a Labels or a FamilyLabel; shared too.
  std::shared_ptr<LabelSet> label_set(const Path& path);
  // Of a head of Kind::tuples; shared too.
  std::shared_ptr<TupleSource> tuples(const Definition& head);
  // With repetitions written out up to `unroll_limit` nodes, and shared letters.
  MachinePtr plain_machine(const Path& path, std::uint32_t unroll_limit);

  // All pairs straight from the index, or null if that is not the best plan.
  std::unique_ptr<Cursor> lookup_cursor(const Path& path);
  // The pair of two vertices by a search from both, or null if that is not the best plan.
  std::unique_ptr<Cursor> between(const Path& path, const Ends& ends, Evidence evidence);

 private:
  Spec spec(const Analysis& part, double asked) const;
  bool insists_on_lookup(const Analysis& part) const;
  bool prefers_lookup(const Analysis& part, Demand demand) const;

  RelationPtr stored(const Path& path, Demand sources, Demand targets);
  RelationPtr sources(const Path& path, Demand demand);
  RelationPtr operand(const Path& path, Demand demand);
  RelationPtr on_demand(const Analysis& part);
  RelationPtr whole_test(const Analysis& part);
  RelationPtr filtered(const Analysis& part, Demand demand);
  RelationPtr intersection(const Analysis& part, Demand demand);
  RelationPtr loops(const Analysis& part, Demand demand);
  RelationPtr chain(const Analysis& part, Demand demand);
  Automaton automaton(const Path& path, Demand letters);
  MachinePtr machine(Automaton automaton, Demand letters);

  Program& program_;
  Context& context_;
  Analyser analyse_;
  FlatMap<Path, RelationPtr, PathHash, SamePath> shared_;
  FlatMap<Path, std::shared_ptr<LabelSet>, PathHash, SamePath> label_sets_;
  FlatMap<const Definition*, std::shared_ptr<TupleSource>> tuples_;
};

}  // namespace waymark::query
