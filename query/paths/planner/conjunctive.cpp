#include "query/paths/planner/conjunctive.h"

#include <algorithm>
#include <utility>

#include "index/cores/core.h"

namespace waymark::query::paths {
namespace {

using index::Cpq;

// The reduction only saves work, and past this size it would take longer than most queries do.
constexpr std::uint32_t kLargestReduced = 1024;
static_assert(2 * kLargestReduced <= index::kMaxCoreSize);

Cpq::NodeId append(const Path& path, Cpq& query) {
  if (const Arc* arc = as<Arc>(path)) return query.add_arc(*arc);
  const std::span<const Path> parts = parts_of(path);
  if (parts.empty()) return query.add_identity();
  Cpq::NodeId left = append(parts.front(), query);
  for (const Path& part : parts.subspan(1)) {
    const Cpq::NodeId right = append(part, query);
    left = as<Concat>(path) != nullptr ? query.add_join(left, right) : query.add_meet(left, right);
  }
  return left;
}

Cpq to_cpq(const Path& path) {
  Cpq query;
  append(path, query);
  return query;
}

Path to_path(const Cpq& query) {
  std::vector<Path> paths;
  for (const Cpq::Node& node : query.nodes()) {
    switch (node.kind) {
      case Cpq::Kind::identity: paths.push_back(identity()); break;
      case Cpq::Kind::arc: paths.push_back(follow(node.arc)); break;
      case Cpq::Kind::join:
        paths.push_back(concat({std::move(paths[node.left]), std::move(paths[node.right])}));
        break;
      case Cpq::Kind::meet:
        paths.push_back(meet({std::move(paths[node.left]), std::move(paths[node.right])}));
        break;
    }
  }
  return paths.back();
}

std::ptrdiff_t labels_in(const Cpq& query) {
  return std::ranges::count(query.nodes(), Cpq::Kind::arc, &Cpq::Node::kind);
}

}  // namespace

bool is_conjunctive(const Path& path) {
  if (as<Concat>(path) != nullptr || as<Meet>(path) != nullptr)
    return std::ranges::all_of(parts_of(path), is_conjunctive);
  return as<Arc>(path) != nullptr || as<Identity>(path) != nullptr;
}

Path reduce_to_cores(const Path& path, const Budget& budget) {
  if (path->depth <= 2 && as<Meet>(path) == nullptr) return path;
  if (path->size <= kLargestReduced && is_conjunctive(path)) {
    const Cpq query = to_cpq(path);
    const Cpq core = index::core_of(query, budget);
    return labels_in(core) < labels_in(query) ? to_path(core) : path;
  }
  std::vector<Path> parts;
  for (const Path& part : parts_of(path)) parts.push_back(reduce_to_cores(part, budget));
  return std::ranges::equal(parts, parts_of(path)) ? path : with_parts(path, std::move(parts));
}

std::optional<index::Selection> select_blocks(const Path& path, const index::Reader& index,
                                              Budget& budget) {
  if (is_conjunctive(path)) {
    if (path->size > kLargestReduced) return std::nullopt;
    return index.select(to_cpq(path), budget);
  }
  const bool any = as<Choice>(path) != nullptr;
  if (!any && as<Meet>(path) == nullptr) return std::nullopt;
  std::optional<index::Selection> blocks;
  for (const Path& part : parts_of(path)) {
    std::optional<index::Selection> own = select_blocks(part, index, budget);
    if (!own) return std::nullopt;
    if (!blocks) {
      blocks = std::move(own);
    } else if (any) {
      blocks->unite(*own);
    } else {
      blocks->intersect(*own);
    }
  }
  return blocks;
}

}  // namespace waymark::query::paths
