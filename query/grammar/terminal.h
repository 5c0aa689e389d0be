// The relations that a search reads row by row instead of deriving them.
#pragma once

#include <chrono>
#include <memory>
#include <optional>
#include <span>

#include "query/grammar/arena.h"
#include "query/grammar/bindings.h"
#include "query/path.h"

namespace waymark::query::grammar {

// The one edge that witnesses each pair of a path, if the path is an arc or an arc under filters.
std::optional<Arc> sole_arc(const Path& path);

// The pairs of an arc, an intersection or a rule's head. Rows are computed singly until that has
// cost what computing them all is estimated to, so a search from a bound end pays for little else.
class Terminal {
 public:
  Terminal(Path path, Context& context);

  // Sorted, and valid for as long as the terminal.
  Vertices row(VertexId source) {
    if (table_) return table_->row(source);
    return adjacency_ != nullptr ? adjacency_->row(source) : computed_row(source);
  }

  // From here on, any number of threads may call row().
  void load();

 private:
  Vertices computed_row(VertexId source);

  Path path_;
  Context* context_;
  storage::Adjacency* adjacency_ = nullptr;
  std::shared_ptr<const PairTable> table_;

  Arena arena_;
  FlatMap<VertexId, Vertices> rows_;
  std::optional<VertexSet> source_;
  std::chrono::duration<double, std::nano> credit_{};  // left for single rows
};

// The edges of a family in one direction, by source and then by suffix, so that a vertex costs what
// it has edges rather than what the family has labels. They are read at the first use.
class FamilyIndex {
 public:
  struct Run {
    Suffix suffix;
    Arc arc;
    Vertices targets;
  };

  FamilyIndex(std::shared_ptr<const Family> family, bool inverse, Context& context);

  // By ascending suffix.
  std::span<const Run> runs(VertexId source) {
    if (has_runs_.empty()) [[unlikely]]
      build();
    if (!bits::test(has_runs_.data(), raw(source))) return {};
    return by_source_.find(source)->second;
  }

 private:
  void build();

  std::shared_ptr<const Family> family_;
  bool inverse_;
  Context* context_;
  Vector<bits::Word> has_runs_;
  Buffer<VertexId> targets_;
  Vector<Run> runs_;
  FlatMap<VertexId, std::span<const Run>> by_source_;
};

}  // namespace waymark::query::grammar
