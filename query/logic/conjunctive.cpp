#include "query/logic/conjunctive.h"

#include "index/scope/term.h"

namespace waymark::query {
namespace {

using index::Cpq;

Cpq::NodeId append(const Path& path, Cpq& query) {
  if (const Arc* arc = as<Arc>(path)) return query.add_arc(*arc);
  const std::span<const Path> parts = parts_of(path);
  if (parts.empty()) return query.add_identity();
  const std::size_t count = is<Repeat>(path) ? as<Repeat>(path)->min : parts.size();
  Cpq::NodeId left = append(parts.front(), query);
  for (std::size_t at = 1; at < count; ++at) {
    const Cpq::NodeId right = append(parts[at % parts.size()], query);
    left = is<Meet>(path) ? query.add_meet(left, right) : query.add_join(left, right);
  }
  return left;
}

Path path_at(const Cpq& query, Cpq::NodeId node, Budget& budget) {
  const Cpq::Kind kind = query[node].kind;
  if (kind == Cpq::Kind::identity) return identity();
  if (kind == Cpq::Kind::arc) return follow(query[node].arc, budget);
  std::vector<Path> parts;
  for (const Cpq::NodeId operand : index::operands(query, node, kind))
    parts.push_back(path_at(query, operand, budget));
  return kind == Cpq::Kind::join ? concat(std::move(parts)) : meet(std::move(parts));
}

}  // namespace

Cpq to_cpq(const Path& path) {
  Cpq query;
  append(path, query);
  return query;
}

Path to_path(const Cpq& query, Budget& budget) { return path_at(query, query.root(), budget); }

}  // namespace waymark::query
