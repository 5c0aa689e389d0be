// A path expression over IDs: what the resolver makes of the syntax tree, and evaluators take.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "query/context.h"
#include "query/cursor.h"
#include "query/plan_node.h"
#include "query/vertex_set.h"
#include "storage/graph/pair_table.h"

namespace waymark::query {

// A relation that no path expression can state: a recursive non-terminal or a rule's binary head.
class DerivedRelation {
 public:
  virtual ~DerivedRelation() = default;

  virtual const std::string& name() const = 0;
  // Its pairs from `sources` to `targets`, where null allows any vertex.
  virtual std::shared_ptr<const PairTable> pairs(const VertexSet* sources, const VertexSet* targets,
                                                 Context& context) = 0;
  // Streams its pairs, or those of its inverse; null if it has no better way than pairs().
  virtual std::unique_ptr<Cursor> open(Ends /*ends*/, bool /*inverse*/, Context& /*context*/) {
    return nullptr;
  }
  virtual PlanNode explain(Context& context) = 0;
};

struct PathNode;
// Immutable, and never null. Inverses are pushed down to the leaves.
using Path = std::shared_ptr<const PathNode>;

struct Nothing {};
struct Identity {};
struct Concat {
  std::vector<Path> parts;
};
// The first part gives the witness, and the others only filter.
struct Meet {
  std::vector<Path> parts;
};
struct Choice {
  std::vector<Path> parts;
};
struct Repeat {
  Path body;
  std::uint32_t min;
  std::optional<std::uint32_t> max;  // none if unbounded
};
struct Derived {
  std::shared_ptr<DerivedRelation> relation;
  bool inverse;
};

struct PathNode {
  std::variant<Nothing, Identity, Arc, Concat, Meet, Choice, Repeat, Derived> form;
  // With shared parts counted once for each use. The makers below throw Fault::invalid_query past
  // the limits, so whatever walks a path may recurse.
  std::uint32_t size = 1;
  std::uint32_t depth = 1;
};

inline constexpr std::uint32_t kMaxPathSize = 1'000'000;
inline constexpr std::uint32_t kMaxPathDepth = 2'000;

// The node as a `Form`, or null if it is something else.
template <class Form>
const Form* as(const Path& path) {
  return std::get_if<Form>(&path->form);
}

// These flatten nested operators and drop what cannot matter, in ways that keep both the pairs and
// their shortest witnesses. Concat, Meet and Choice have two or more parts, and Nothing is no part.
Path nothing();
Path identity();
Path follow(Arc arc);
Path concat(std::vector<Path> parts);
Path meet(std::vector<Path> parts);
Path choice(std::vector<Path> parts);
Path repeat(Path body, std::uint32_t min, std::optional<std::uint32_t> max);
Path derived(std::shared_ptr<DerivedRelation> relation);
Path inverse(const Path& path);

// The parts of a Concat, a Meet or a Choice, or the body of a Repeat.
std::span<const Path> parts_of(const Path& path);
// The same operator over other parts.
Path with_parts(const Path& path, std::vector<Path> parts);

// Whether the two are the same tree.
bool same(const Path& a, const Path& b);

// As query text, cut short with an ellipsis if it is very long.
std::string describe(const Path& path, const storage::Graph& graph);

}  // namespace waymark::query
