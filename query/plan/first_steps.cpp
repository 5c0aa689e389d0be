#include "query/plan/first_steps.h"

#include <algorithm>
#include <set>
#include <utility>

namespace waymark::query {
namespace {

struct FirstArcs {
  // Returns whether the path can be empty.
  bool add(const Path& path) {
    std::ranges::copy(arcs_of(path), std::back_inserter(arcs));
    if (const auto* use = as<Call>(path)) {
      anywhere |= use->definition->kind == Definition::Kind::head;
      if (seen.emplace(use->definition, use->inverse).second) unread.push_back(path);
      return use->definition->shortest && use->definition->shortest->length == 0;
    }
    if (const auto* label = as<FamilyLabel>(path))
      for (const Family::Member& member : label->family->members)
        arcs.push_back({member.label, label->inverse});
    if (const auto* form = as<Repeat>(path)) return add(form->body) || form->min == 0;
    // The shortest word of a definition may be that of another of the parts.
    if (is<Meet, Difference>(path)) return anywhere |= add(parts_of(path)[0]);
    if (is<Concat>(path))
      return std::ranges::all_of(parts_of(path), [&](const Path& part) { return add(part); });
    if (!is<Choice>(path)) return !is<Nothing>(path) && stays(path);
    bool nullable = false;
    for (const Path& part : parts_of(path)) nullable |= add(part);
    return nullable;
  }

  bool anywhere = false;
  std::vector<Arc> arcs;
  std::set<std::pair<const Definition*, bool>> seen;
  std::vector<Path> unread;
};

}  // namespace

Path first_steps(const Path& path) {
  FirstArcs first;
  first.anywhere |= first.add(path);
  for (std::size_t next = 0; next < first.unread.size() && !first.anywhere; ++next)
    first.add(body_of(first.unread[next]));
  if (first.anywhere) return identity();
  return first.arcs.empty() ? nothing() : follow_any(std::move(first.arcs), *path->budget);
}

}  // namespace waymark::query
