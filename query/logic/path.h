// The logical form of a binary relation: a path expression over IDs. Every spelling of a question,
// as a path, a grammar or a rule, is brought as near to this form as it can be.
#pragma once

#include <compare>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "storage/support/budget.h"
#include "storage/support/ids.h"

namespace waymark::query {

struct Definition;
struct Family;
class Predicate;
struct PathNode;
// Immutable, and never null. Inverses are pushed down to the leaves.
using Path = std::shared_ptr<const PathNode>;

struct Nothing {};
struct Identity {};
// An edge along any of two or more arcs, which ascend.
struct Labels {
  std::vector<Arc> arcs;
};
// Each of some vertices with itself, printed as `[= "ann"]`. They ascend, and are not none.
struct Constant {
  std::vector<VertexId> vertices;
};
// Each vertex whose name meets a predicate, with itself, printed as `[>= 18]`.
struct Condition {
  std::shared_ptr<const Predicate> predicate;
};
// Each vertex from which `body` leads somewhere, with itself, printed as `[body]`.
struct Test {
  Path body;
};
struct Concat {
  std::vector<Path> parts;
};
// An intersection. The first part gives the witness, and the others only filter.
struct Meet {
  std::vector<Path> parts;
};
struct Choice {
  std::vector<Path> parts;
};
// The pairs of the first of two parts that are not pairs of the second. The first gives the
// witness. `![p]` is `id \ [p]`.
struct Difference {
  std::vector<Path> parts;
};
struct Repeat {
  Path body;
  std::uint32_t min;
  std::optional<std::uint32_t> max;  // none if unbounded
};
// The pairs of a non-terminal, or of a rule's head.
struct Call {
  const Definition* definition;
  bool inverse;
};
// `load_$i`: an edge with the label of a family that a variable picks.
struct FamilyLabel {
  const Family* family;
  std::uint32_t variable;
  bool inverse;
};

struct PathNode {
  using Form = std::variant<Nothing, Identity, Arc, Labels, Constant, Condition, Test, Concat, Meet,
                            Choice, Difference, Repeat, Call, FamilyLabel>;

  Form form;
  // With shared parts counted once for each use. The makers below throw Fault::invalid_query past
  // the limits, and check the stack, so whatever walks a path may recurse.
  std::uint32_t size = 1;
  std::uint32_t depth = 1;
  std::uint32_t forms_within = 0;  // a bit for each kind of Form, for contains()
  std::size_t hash = 0;
  // A leaf is given a budget, and a larger path takes that of its parts. So all building and
  // rewriting of paths is charged, and can be cancelled.
  Budget* budget = nullptr;
  std::optional<Charge> charge{};
  // Kept by the rewriter, so that it does not go through a part again.
  mutable bool is_tidy = false;
};

inline constexpr std::uint32_t kMaxPathSize = 1'000'000;
inline constexpr std::uint32_t kMaxPathDepth = 2'000;

// The node as a `Form`, or null if it is something else.
template <class Form>
const Form* as(const Path& path) {
  return std::get_if<Form>(&path->form);
}
template <class... Forms>
bool is(const Path& path) {
  return (std::holds_alternative<Forms>(path->form) || ...);
}
// Whether the path or any part of it is one of `Forms`. It does not look into definitions.
template <class... Forms>
bool contains(const Path& path) {
  static const std::uint32_t wanted = ((1U << PathNode::Form(Forms{}).index()) | ...);
  return (path->forms_within & wanted) != 0;
}

// These flatten nested operators and drop what cannot matter, in ways that keep both the pairs and
// their shortest witnesses. Concat, Meet and Choice have two or more parts, and Nothing is no part.
Path nothing();
Path identity();
Path follow(Arc arc, Budget& budget);
Path follow_any(std::vector<Arc> arcs, Budget& budget);
Path constant(std::vector<VertexId> vertices, Budget& budget);
Path condition(std::shared_ptr<const Predicate> predicate, Budget& budget);
Path call(Call form, Budget& budget);
Path family_label(FamilyLabel form, Budget& budget);
// Drops the end of the body that cannot change where it starts: `[a/b+]` is `[a/b]`.
Path test(const Path& body);
Path concat(std::vector<Path> parts);
Path concat_of(std::span<const Path> parts);
Path meet(std::vector<Path> parts);
// Sorts its parts, and makes one Labels of all the arcs among them.
Path choice(std::vector<Path> parts);
Path difference(Path kept, Path dropped);
Path repeat(Path body, std::uint32_t min, std::optional<std::uint32_t> max);
Path inverse(const Path& path);

// The parts of a Concat, a Meet, a Choice or a Difference, or the body of a Repeat or a Test.
std::span<const Path> parts_of(const Path& path);
// The parts of a Concat, and otherwise the path alone.
std::span<const Path> steps_of(const Path& path);
// The arcs of an Arc or a Labels, and otherwise none.
std::span<const Arc> arcs_of(const Path& path);
// The same operator over other parts.
Path with_parts(const Path& path, std::vector<Path> parts);
// The same operator over `change` of each part.
Path change_parts(const Path& path, const std::function<Path(const Path&)>& change);

// An order of trees, with the smaller first.
std::strong_ordering compare(const Path& a, const Path& b);
inline bool precedes(const Path& a, const Path& b) { return std::is_lt(compare(a, b)); }
inline bool same(const Path& a, const Path& b) {
  return a == b || (a->hash == b->hash && std::is_eq(compare(a, b)));
}
// For maps whose keys are trees.
struct PathHash {
  std::size_t operator()(const Path& path) const { return path->hash; }
};
struct SamePath {
  bool operator()(const Path& a, const Path& b) const { return same(a, b); }
};

// Whether it plainly pairs vertices only with themselves, as `[a]` and `a+ & id` do.
bool stays(const Path& path);
// Whether it stays at nearly any vertex, as `[!= "ann"]` and `[~ "x"]` may, and so is no place to
// start.
bool is_sieve(const Path& path);
// Whether it plainly pairs every vertex with itself, by the empty word.
bool is_nullable(const Path& path);
// Whether each of its matches passes through a constant, so that a search can start from there.
bool is_anchored(const Path& path);
// The vertex of a Constant that has just one.
std::optional<VertexId> sole_vertex(const Path& path);
// Whether its pairs lie a few steps apart, so that their number can be estimated. Those of a
// closure or a definition need not.
bool is_local(const Path& path);

}  // namespace waymark::query
