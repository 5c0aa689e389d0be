#include "query/rules/evaluate.h"

#include <algorithm>

#include "query/rules/combine.h"
#include "query/rules/contraction.h"
#include "query/rules/head_relation.h"
#include "query/rules/match.h"
#include "query/rules/pattern.h"
#include "query/rules/simulation.h"

namespace waymark::query::rules {
namespace {

std::vector<Pattern> read_patterns(const Definition& head, Resolver& resolver) {
  const bool distinct = resolver.matching() == Matching::isomorphism;
  std::vector<Pattern> patterns;
  patterns.reserve(head.rules.size());
  for (const syntax::Rule* rule : head.rules) {
    resolver.context().budget.check();
    patterns.push_back(read_pattern(*rule, distinct, resolver));
  }
  return patterns;
}

// The union of binary patterns as a path expression, or null if one of them contracts to none.
Path as_path(const std::vector<Pattern>& patterns, Context& context) {
  std::vector<Path> paths;
  std::size_t size = 0;
  for (const Pattern& pattern : patterns) {
    if (!paths.emplace_back(contract_to_path(pattern, context.budget))) return nullptr;
    size += paths.back()->size;
  }
  return size < kMaxPathSize ? choice(std::move(paths)) : nullptr;
}

std::uint32_t deepest_path(const Contraction& contraction) {
  std::uint32_t depth = 0;
  for (const Atom& atom : contraction.pattern.atoms) depth = std::max(depth, atom.path->depth);
  for (const auto* filters : {&contraction.constant_filters, &contraction.filters})
    for (const Filter& filter : *filters) depth = std::max(depth, filter.path->depth);
  return depth;
}

void bind_ends(Pattern& pattern, const std::optional<Ends>& ends) {
  if (!ends) pattern.impossible = true;
  if (ends && ends->from) pattern.pin(pattern.head.front(), *ends->from);
  if (ends && ends->to) pattern.pin(pattern.head.back(), *ends->to);
}

Prepared open_simulation(Pattern pattern, bool dual, Context& context) {
  std::vector<Variable> shown;
  std::vector<std::string> names;
  std::vector<bool> seen(pattern.nodes.size());
  for (const Variable variable : pattern.head) {
    if (pattern.nodes[variable].constant || seen[variable]) continue;
    seen[variable] = true;
    shown.push_back(variable);
    names.push_back(pattern.nodes[variable].name);
  }
  pattern.head = std::move(shown);
  return {simulate(std::move(pattern), dual, context), {"variable", "vertex"}, std::move(names)};
}

// A union of paths is one path, whose evaluator needs no table of the rows that it has given.
std::unique_ptr<Cursor> open_union_of_paths(const std::vector<Pattern>& patterns, Ends ends,
                                            Context& context) {
  const Path path = patterns.size() > 1 ? as_path(patterns, context) : nullptr;
  if (!path) return nullptr;
  const Pattern& first = patterns[0];
  Pattern merged{.name = first.name,
                 .nodes = {{first.nodes[first.head[0]].name}, {first.nodes[first.head[1]].name}},
                 .atoms = {{0, 1, path}},
                 .head = {0, 1},
                 .impossible = as<Nothing>(path) != nullptr};
  bind_ends(merged, ends);
  return match(merged, context);
}

}  // namespace

Prepared open(const Definition& head, std::optional<Ends> ends, Resolver& resolver) {
  Context& context = resolver.context();
  std::vector<Pattern> patterns = read_patterns(head, resolver);
  if (is_simulation(resolver.matching())) {
    bind_ends(patterns[0], ends);
    return open_simulation(std::move(patterns[0]), resolver.matching() == Matching::dual_simulation,
                           context);
  }

  Prepared prepared;
  for (const syntax::Term& term : head.rules[0]->terms) prepared.columns.push_back(term.text);
  for (Pattern& pattern : patterns) unfold_heads(pattern);
  if (ends) prepared.cursor = open_union_of_paths(patterns, *ends, context);
  if (prepared.cursor) return prepared;
  std::vector<std::unique_ptr<Cursor>> branches;
  for (Pattern& pattern : patterns) {
    bind_ends(pattern, ends);
    branches.push_back(match(pattern, context));
  }
  prepared.cursor = unite(std::move(branches), prepared.columns.size(), context.budget);
  return prepared;
}

Defined define(const Definition& head, Resolver& resolver) {
  std::vector<Pattern> patterns = read_patterns(head, resolver);
  for (Pattern& pattern : patterns) unfold_heads(pattern);
  Path path = as_path(patterns, resolver.context());
  if (path && path->size <= kMaxInlineSize) return {std::move(path), 0};

  std::uint32_t depth = 0;
  for (const Pattern& pattern : patterns)
    depth = std::max(depth, deepest_path(contract(pattern, resolver.context().budget)));
  return {head_relation(std::move(patterns)), kDepthOfCall + depth};
}

}  // namespace waymark::query::rules
