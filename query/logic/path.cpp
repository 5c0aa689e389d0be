#include "query/logic/path.h"

#include <algorithm>
#include <unordered_set>
#include <utility>

#include "query/logic/condition.h"
#include "query/logic/program.h"
#include "query/support/stack.h"
#include "storage/support/failure.h"
#include "storage/support/sort_unique.h"

namespace waymark::query {
namespace {

// What tells a node from others of its form, apart from its parts, arcs, vertices and condition.
std::pair<std::uint64_t, std::uint64_t> details(const Path& path) {
  if (const auto* form = as<Repeat>(path)) return {form->min, form->max.value_or(0)};
  if (const auto* form = as<Call>(path)) return {form->definition->number, form->inverse};
  if (const auto* form = as<FamilyLabel>(path))
    return {form->family->number, 2 * form->variable + (form->inverse ? 1 : 0)};
  return {};
}

std::span<const VertexId> vertices_of(const Path& path) {
  return is<Constant>(path) ? as<Constant>(path)->vertices : std::span<const VertexId>();
}

std::string_view condition_of(const Path& path) {
  return is<Condition>(path) ? as<Condition>(path)->predicate->text() : std::string_view();
}

Path make(PathNode::Form form, Budget* budget = nullptr) {
  const auto node = std::make_shared<PathNode>(PathNode{std::move(form)});
  Path path = node;
  const auto mix = [&](std::uint64_t value) {
    node->hash = (node->hash ^ (node->hash >> 29) ^ value) * 0x9E3779B97F4A7C15 + 1;
  };
  node->forms_within = 1U << node->form.index();
  mix(node->form.index());
  const auto [detail, other_detail] = details(path);
  const std::span<const Path> parts = parts_of(path);
  mix(detail << 20 ^ other_detail);
  for (const Arc arc : arcs_of(path)) mix(arc.code());
  for (const VertexId vertex : vertices_of(path)) mix(raw(vertex));
  if (is<Condition>(path)) mix(std::hash<std::string_view>()(condition_of(path)));
  std::uint64_t size = 1;
  for (const Path& part : parts) {
    mix(part->hash);
    size += part->size;
    node->depth = std::max(node->depth, part->depth + 1);
    node->forms_within |= part->forms_within;
    if (budget == nullptr) budget = part->budget;
  }
  if (size > kMaxPathSize || node->depth > kMaxPathDepth) {
    throw Failure(Fault::invalid_query,
                  "with its definitions written out, the query has more than " +
                      std::to_string(kMaxPathSize) + " parts or " + std::to_string(kMaxPathDepth) +
                      " levels; split it up");
  }
  require_stack(node->depth);
  node->size = static_cast<std::uint32_t>(size);
  node->budget = budget;
  if (budget == nullptr) return path;
  budget->check();
  node->charge.emplace(*budget, sizeof(PathNode) + 48 + parts.size_bytes() +
                                    arcs_of(path).size_bytes() + vertices_of(path).size_bytes());
  return path;
}

// A node that all queries share, and that so is not counted by references.
template <class Form>
Path only() {
  static const Path& node = *new Path(make(Form{}));
  return {Path(), node.get()};
}

template <class Form>
void flatten(std::vector<Path>& parts) {
  if (std::ranges::none_of(parts, is<Form>)) return;
  std::vector<Path> flat;
  flat.reserve(2 * parts.size());
  for (Path& part : parts) {
    if (const Form* nested = as<Form>(part)) {
      flat.insert(flat.end(), nested->parts.begin(), nested->parts.end());
    } else {
      flat.push_back(std::move(part));
    }
  }
  parts = std::move(flat);
}

// Keeps the first of equal parts.
void drop_repeats(std::vector<Path>& parts) {
  if (parts.size() == 2) return parts.resize(same(parts[0], parts[1]) ? 1 : 2);
  std::unordered_set<Path, PathHash, SamePath> seen;
  std::erase_if(parts, [&](const Path& part) { return !seen.insert(part).second; });
}

template <class Form>
Path combine(std::vector<Path> parts) {
  return parts.size() == 1 ? std::move(parts.front()) : make(Form{std::move(parts)});
}

bool is_star_plus_or_option(std::uint32_t min, std::optional<std::uint32_t> max) {
  return min <= 1 && (!max || *max == 1);
}

// Whether it stays, by a path of length 0.
bool is_test(const Path& path) {
  if (is<Meet, Difference>(path)) return is_test(parts_of(path)[0]);
  if (is<Concat, Choice, Repeat>(path)) return std::ranges::all_of(parts_of(path), is_test);
  return stays(path);
}

// A path that starts at the same vertices, without the end that cannot change which they are.
Path beginning(const Path& path) {
  if (is_nullable(path)) return identity();
  if (const auto* loop = as<Repeat>(path))
    return loop->min == 1 ? beginning(loop->body) : repeat(loop->body, loop->min, loop->min);
  if (const auto* form = as<Test>(path)) return form->body;
  if (is<Choice>(path)) return change_parts(path, beginning);
  // To have some `p & q` is to come back by `p/^q`.
  if (const auto* both = as<Meet>(path); both != nullptr && both->parts.size() == 2 && !stays(path))
    return meet({identity(), concat({both->parts[0], inverse(both->parts[1])})});
  if (!is<Concat>(path)) return path;
  std::vector<Path> parts = as<Concat>(path)->parts;
  while (is<Identity>(parts.back() = beginning(parts.back())) && parts.size() > 1) parts.pop_back();
  return concat(std::move(parts));
}

}  // namespace

std::span<const Path> parts_of(const Path& path) {
  if (const auto* form = as<Concat>(path)) return form->parts;
  if (const auto* form = as<Meet>(path)) return form->parts;
  if (const auto* form = as<Choice>(path)) return form->parts;
  if (const auto* form = as<Difference>(path)) return form->parts;
  if (const auto* form = as<Repeat>(path)) return {&form->body, 1};
  if (const auto* form = as<Test>(path)) return {&form->body, 1};
  return {};
}

std::span<const Path> steps_of(const Path& path) {
  return is<Concat>(path) ? parts_of(path) : std::span(&path, 1);
}

std::span<const Arc> arcs_of(const Path& path) {
  if (const auto* arc = as<Arc>(path)) return {arc, 1};
  if (const auto* form = as<Labels>(path)) return form->arcs;
  return {};
}

Path with_parts(const Path& path, std::vector<Path> parts) {
  if (is<Concat>(path)) return concat(std::move(parts));
  if (is<Meet>(path)) return meet(std::move(parts));
  if (is<Choice>(path)) return choice(std::move(parts));
  if (is<Difference>(path)) return difference(parts[0], parts[1]);
  if (is<Test>(path)) return test(parts.front());
  if (const auto* form = as<Repeat>(path))
    return repeat(std::move(parts.front()), form->min, form->max);
  return path;
}

Path change_parts(const Path& path, const std::function<Path(const Path&)>& change) {
  std::vector<Path> parts;
  parts.reserve(parts_of(path).size());
  for (const Path& part : parts_of(path)) parts.push_back(change(part));
  return std::ranges::equal(parts, parts_of(path)) ? path : with_parts(path, std::move(parts));
}

Path nothing() { return only<Nothing>(); }
Path identity() { return only<Identity>(); }
Path follow(Arc arc, Budget& budget) { return make(arc, &budget); }
Path call(Call form, Budget& budget) { return make(form, &budget); }
Path family_label(FamilyLabel form, Budget& budget) { return make(form, &budget); }

Path follow_any(std::vector<Arc> arcs, Budget& budget) {
  sort_unique(arcs);
  if (arcs.size() > 1) return make(Labels{std::move(arcs)}, &budget);
  return arcs.empty() ? nothing() : follow(arcs[0], budget);
}

Path constant(std::vector<VertexId> vertices, Budget& budget) {
  sort_unique(vertices);
  return vertices.empty() ? nothing() : make(Constant{std::move(vertices)}, &budget);
}

Path test(const Path& body) {
  Path start = stays(body) ? body : beginning(body);
  if (!stays(start)) return make(Test{std::move(start)});
  return is_test(start) ? start : meet({identity(), start});
}

Path condition(std::shared_ptr<const Predicate> predicate, Budget& budget) {
  return make(Condition{std::move(predicate)}, &budget);
}

Path difference(Path kept, Path dropped) {
  if (is<Nothing>(kept) || is<Nothing>(dropped)) return kept;
  if (same(kept, dropped) || (stays(kept) && is_nullable(dropped))) return nothing();
  if (const auto* nested = as<Difference>(kept))
    return difference(nested->parts[0], choice({nested->parts[1], dropped}));
  // Only its loops can matter, and those have quicker plans.
  if (stays(kept) && !stays(dropped)) dropped = meet({identity(), dropped});
  if (is<Identity>(kept) && is<Difference>(dropped) && is<Identity>(parts_of(dropped)[0]))
    return test(parts_of(dropped)[1]);
  return make(Difference{{std::move(kept), std::move(dropped)}});
}

Path concat(std::vector<Path> parts) {
  if (std::ranges::any_of(parts, is<Nothing>)) return nothing();
  std::erase_if(parts, is<Identity>);
  flatten<Concat>(parts);
  return parts.empty() ? identity() : combine<Concat>(std::move(parts));
}

Path concat_of(std::span<const Path> parts) { return concat({parts.begin(), parts.end()}); }

Path meet(std::vector<Path> parts) {
  if (std::ranges::any_of(parts, is<Nothing>)) return nothing();
  flatten<Meet>(parts);
  drop_repeats(parts);
  return combine<Meet>(std::move(parts));
}

Path choice(std::vector<Path> parts) {
  std::erase_if(parts, is<Nothing>);
  flatten<Choice>(parts);
  if (std::ranges::count_if(parts, is<Arc, Labels>) > 1) {
    Budget& budget = *(*std::ranges::find_if(parts, is<Arc, Labels>))->budget;
    std::vector<Arc> arcs;
    for (const Path& part : parts) std::ranges::copy(arcs_of(part), std::back_inserter(arcs));
    std::erase_if(parts, is<Arc, Labels>);
    parts.push_back(follow_any(std::move(arcs), budget));
  }
  std::ranges::sort(parts, precedes);
  parts.erase(std::unique(parts.begin(), parts.end(), same), parts.end());
  return parts.empty() ? nothing() : combine<Choice>(std::move(parts));
}

Path repeat(Path body, std::uint32_t min, std::optional<std::uint32_t> max) {
  if (max && *max < min) return nothing();
  if (max == 0U || is<Identity>(body)) return identity();
  if (is<Nothing>(body)) return min == 0 ? identity() : body;
  if (min == 1 && max == 1U) return body;
  const Repeat* inner = as<Repeat>(body);
  if (inner != nullptr && is_star_plus_or_option(min, max) &&
      is_star_plus_or_option(inner->min, inner->max)) {
    return repeat(inner->body, min * inner->min, inner->max ? max : std::nullopt);
  }
  return make(Repeat{std::move(body), min, max});
}

Path inverse(const Path& path) {
  if (is<Nothing, Identity, Constant, Condition, Test>(path)) return path;
  Budget& budget = *path->budget;
  if (const auto* arc = as<Arc>(path)) return follow(arc->reversed(), budget);
  if (const auto* form = as<Call>(path)) return call({form->definition, !form->inverse}, budget);
  if (const auto* form = as<FamilyLabel>(path))
    return family_label({form->family, form->variable, !form->inverse}, budget);
  if (const auto* form = as<Labels>(path)) {
    std::vector<Arc> arcs = form->arcs;
    for (Arc& arc : arcs) arc = arc.reversed();
    return follow_any(std::move(arcs), budget);
  }
  std::vector<Path> parts;
  parts.reserve(parts_of(path).size());
  for (const Path& part : parts_of(path)) parts.push_back(inverse(part));
  if (is<Concat>(path)) std::ranges::reverse(parts);
  return with_parts(path, std::move(parts));
}

std::strong_ordering compare(const Path& a, const Path& b) {
  if (a == b) return std::strong_ordering::equal;
  const auto key = [](const Path& path) {
    // `id` goes last, as people write it.
    return std::tuple(is<Identity>(path), path->size, path->form.index(), details(path),
                      condition_of(path));
  };
  if (const auto order = key(a) <=> key(b); std::is_neq(order)) return order;
  const auto by = [&](auto members, auto order) {
    return std::lexicographical_compare_three_way(members(a).begin(), members(a).end(),
                                                  members(b).begin(), members(b).end(), order);
  };
  if (is<Constant>(a)) return by(vertices_of, std::compare_three_way());
  return is<Arc, Labels>(a) ? by(arcs_of, std::compare_three_way()) : by(parts_of, compare);
}

bool stays(const Path& path) {
  if (is<Nothing, Identity, Constant, Condition, Test>(path)) return true;
  if (is<Difference>(path)) return stays(parts_of(path)[0]);
  if (is<Meet>(path)) return std::ranges::any_of(parts_of(path), stays);
  return is<Concat, Choice, Repeat>(path) && std::ranges::all_of(parts_of(path), stays);
}

bool is_sieve(const Path& path) {
  if (is<Choice>(path)) return stays(path) && std::ranges::any_of(parts_of(path), is_sieve);
  return is<Condition>(path) ||
         (is<Difference>(path) && (is<Identity>(parts_of(path)[0]) || is_sieve(parts_of(path)[0])));
}

bool is_nullable(const Path& path) {
  if (const auto* loop = as<Repeat>(path)) return loop->min == 0 || is_nullable(loop->body);
  if (is<Choice>(path)) return std::ranges::any_of(parts_of(path), is_nullable);
  return is<Identity, Concat, Meet>(path) && std::ranges::all_of(parts_of(path), is_nullable);
}

bool is_anchored(const Path& path) {
  if (!contains<Constant>(path)) return false;
  if (is<Difference>(path)) return is_anchored(parts_of(path)[0]);
  if (is<Choice>(path)) return std::ranges::all_of(parts_of(path), is_anchored);
  if (is<Repeat>(path) && as<Repeat>(path)->min == 0) return false;
  return is<Constant>(path) || std::ranges::any_of(parts_of(path), is_anchored);
}

std::optional<VertexId> sole_vertex(const Path& path) {
  const std::span<const VertexId> vertices = vertices_of(path);
  return vertices.size() == 1 ? std::optional(vertices[0]) : std::nullopt;
}

bool is_local(const Path& path) {
  // Longer repetitions reach about as far as a closure.
  constexpr std::uint32_t kFewRounds = 3;
  if (is<Test>(path) || !contains<Repeat, Call>(path)) return true;
  if (const auto* loop = as<Repeat>(path))
    return loop->max && *loop->max <= kFewRounds && is_local(loop->body);
  if (is<Difference>(path)) return is_local(parts_of(path)[0]);
  if (is<Meet>(path)) return std::ranges::any_of(parts_of(path), is_local);
  return !is<Call>(path) && std::ranges::all_of(parts_of(path), is_local);
}

}  // namespace waymark::query
