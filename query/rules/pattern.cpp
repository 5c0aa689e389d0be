#include "query/rules/pattern.h"

#include <algorithm>
#include <map>
#include <string_view>

#include "query/resolver.h"
#include "query/syntax/names.h"

namespace waymark::query::rules {

Variable Pattern::add(Node node) {
  nodes.push_back(std::move(node));
  return static_cast<Variable>(nodes.size() - 1);
}

void Pattern::pin(Variable variable, VertexId vertex) {
  std::optional<VertexId>& pinned = nodes[variable].pinned;
  if (pinned && *pinned != vertex) impossible = true;
  pinned = vertex;
}

std::vector<bool> Pattern::free_nodes() const {
  std::vector<bool> is_free(nodes.size());
  for (const Variable variable : head) is_free[variable] = true;
  return is_free;
}

std::vector<std::vector<std::uint32_t>> Pattern::incidence() const {
  std::vector<std::vector<std::uint32_t>> touching(nodes.size());
  for (std::uint32_t number = 0; number < atoms.size(); ++number) {
    touching[atoms[number].source].push_back(number);
    touching[atoms[number].target].push_back(number);
  }
  return touching;
}

std::string Pattern::describe(const Atom& atom, const storage::Graph& graph) const {
  return '(' + nodes[atom.source].name + ", " + query::describe(atom.path, graph) + ", " +
         nodes[atom.target].name + ')';
}

std::string Pattern::describe(const storage::Graph& graph) const {
  std::string text = name + '(';
  for (std::size_t i = 0; i < head.size(); ++i) text += (i > 0 ? ", " : "") + nodes[head[i]].name;
  text += ')';
  for (std::size_t i = 0; i < atoms.size(); ++i)
    text += (i > 0 ? ", " : " <- ") + describe(atoms[i], graph);
  return text;
}

Pattern read_pattern(const syntax::Rule& rule, bool distinct, Resolver& resolver) {
  using Kind = syntax::Term::Kind;
  Pattern pattern{.name = rule.head, .distinct = distinct};
  std::map<std::string_view, Variable> variables;
  const auto node_of = [&](const syntax::Term& term) {
    if (term.kind == Kind::variable) {
      const auto [entry, is_new] = variables.try_emplace(term.text);
      return is_new ? entry->second = pattern.add({term.text}) : entry->second;
    }
    const std::optional<VertexId> vertex = resolver.vertex(term);
    pattern.impossible |= !vertex;
    return pattern.add(
        {term.kind == Kind::parameter ? '$' + term.text : syntax::quote(term.text), true, vertex});
  };
  for (const syntax::Term& term : rule.terms) pattern.head.push_back(node_of(term));
  for (const syntax::Atom& atom : rule.body) {
    pattern.atoms.push_back({node_of(atom.source), node_of(atom.target), resolver.path(atom.path)});
    pattern.impossible |= as<Nothing>(pattern.atoms.back().path) != nullptr;
  }
  const std::uint64_t needed = distinct ? variables.size() : 1;
  pattern.impossible |= resolver.context().graph.vertex_count() < needed;
  return pattern;
}

bool is_local(const Path& path) {
  // Longer repetitions reach about as far as a closure.
  constexpr std::uint32_t kFewRounds = 3;
  if (const auto* loop = as<Repeat>(path))
    return loop->max && *loop->max <= kFewRounds && is_local(loop->body);
  if (as<Meet>(path) != nullptr) return std::ranges::any_of(parts_of(path), is_local);
  return as<Derived>(path) == nullptr && std::ranges::all_of(parts_of(path), is_local);
}

Path beginning(const Path& path) {
  if (const auto* loop = as<Repeat>(path))
    return loop->min == 1 ? beginning(loop->body) : repeat(loop->body, loop->min, loop->min);
  if (const auto* either = as<Choice>(path)) {
    std::vector<Path> parts = either->parts;
    for (Path& part : parts) {
      part = beginning(part);
      if (as<Identity>(part) != nullptr) return part;
    }
    return choice(std::move(parts));
  }
  const auto* chain = as<Concat>(path);
  if (chain == nullptr) return path;
  std::vector<Path> parts = chain->parts;
  while (as<Identity>(parts.back() = beginning(parts.back())) != nullptr && parts.size() > 1)
    parts.pop_back();
  return concat(std::move(parts));
}

}  // namespace waymark::query::rules
