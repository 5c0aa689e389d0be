#include "query/path.h"

#include <algorithm>
#include <utility>

#include "query/syntax/names.h"
#include "storage/support/failure.h"

namespace waymark::query {
namespace {

template <class Form>
Path make(Form form) {
  auto node = std::make_shared<PathNode>(PathNode{std::move(form)});
  std::uint64_t size = 1;
  for (const Path& part : parts_of(node)) {
    size += part->size;
    node->depth = std::max(node->depth, part->depth + 1);
  }
  if (size > kMaxPathSize || node->depth > kMaxPathDepth) {
    throw Failure(Fault::invalid_query,
                  "with its definitions written out, the query has more than " +
                      std::to_string(kMaxPathSize) + " parts or " + std::to_string(kMaxPathDepth) +
                      " levels; split it up");
  }
  node->size = static_cast<std::uint32_t>(size);
  return node;
}

template <class Form>
bool is(const Path& path) {
  return as<Form>(path) != nullptr;
}

template <class Form>
void flatten(std::vector<Path>& parts) {
  if (std::ranges::none_of(parts, is<Form>)) return;
  std::vector<Path> flat;
  for (Path& part : parts) {
    if (const Form* nested = as<Form>(part)) {
      flat.insert(flat.end(), nested->parts.begin(), nested->parts.end());
    } else {
      flat.push_back(std::move(part));
    }
  }
  parts = std::move(flat);
}

// Keeps the first of equal parts. This only saves work, so a long list is left as it is.
void drop_repeats(std::vector<Path>& parts) {
  if (parts.size() > 64) return;
  for (auto part = parts.begin(); part != parts.end();) {
    const bool seen =
        std::any_of(parts.begin(), part, [&](const Path& earlier) { return same(earlier, *part); });
    part = seen ? parts.erase(part) : part + 1;
  }
}

template <class Form>
Path combine(std::vector<Path> parts) {
  return parts.size() == 1 ? std::move(parts.front()) : make(Form{std::move(parts)});
}

bool is_star_plus_or_option(std::uint32_t min, std::optional<std::uint32_t> max) {
  return min <= 1 && (!max || *max == 1);
}

// How tightly an operator binds, for parentheses.
int binding(const Path& path) {
  if (is<Choice>(path)) return 0;
  if (is<Meet>(path)) return 1;
  if (is<Concat>(path)) return 2;
  const bool inverted = (is<Arc>(path) && as<Arc>(path)->inverse) ||
                        (is<Derived>(path) && as<Derived>(path)->inverse);
  return inverted || is<Repeat>(path) ? 3 : 4;
}

std::string describe_count(const Repeat& form) {
  if (!form.max)
    return form.min == 0 ? "*" : form.min == 1 ? "+" : "{" + std::to_string(form.min) + ",}";
  if (form.min == 0 && *form.max == 1) return "?";
  return "{" + std::to_string(form.min) +
         (form.min == *form.max ? "" : "," + std::to_string(*form.max)) + "}";
}

constexpr std::size_t kLongestDescription = 400;

void describe(const Path& path, int least_binding, const storage::Graph& graph, std::string& out) {
  const int own = binding(path);
  if (own < least_binding) out += '(';
  if (const Arc* arc = as<Arc>(path)) {
    if (arc->inverse) out += '^';
    out += syntax::spell_label(graph.label_name(arc->label));
  } else if (const Derived* relation = as<Derived>(path)) {
    if (relation->inverse) out += '^';
    out += relation->relation->name();
  } else if (const Repeat* repeated = as<Repeat>(path)) {
    describe(repeated->body, 4, graph, out);
    out += describe_count(*repeated);
  } else if (own < 3) {
    const char* separator = "";
    for (const Path& part : parts_of(path)) {
      out += std::exchange(separator, own == 0 ? " | " : own == 1 ? " & " : "/");
      if (out.size() > kLongestDescription) {
        out += "…";
        break;
      }
      describe(part, own + 1, graph, out);
    }
  } else {
    out += is<Identity>(path) ? "id" : "∅";
  }
  if (own < least_binding) out += ')';
}

}  // namespace

std::span<const Path> parts_of(const Path& path) {
  if (const auto* form = as<Concat>(path)) return form->parts;
  if (const auto* form = as<Meet>(path)) return form->parts;
  if (const auto* form = as<Choice>(path)) return form->parts;
  if (const auto* form = as<Repeat>(path)) return {&form->body, 1};
  return {};
}

Path with_parts(const Path& path, std::vector<Path> parts) {
  if (is<Concat>(path)) return concat(std::move(parts));
  if (is<Meet>(path)) return meet(std::move(parts));
  if (is<Choice>(path)) return choice(std::move(parts));
  if (const auto* form = as<Repeat>(path))
    return repeat(std::move(parts.front()), form->min, form->max);
  return path;
}

Path nothing() { return make(Nothing{}); }
Path identity() { return make(Identity{}); }
Path follow(Arc arc) { return make(arc); }
Path derived(std::shared_ptr<DerivedRelation> relation) {
  return make(Derived{std::move(relation), false});
}

Path concat(std::vector<Path> parts) {
  if (std::ranges::any_of(parts, is<Nothing>)) return nothing();
  std::erase_if(parts, is<Identity>);
  flatten<Concat>(parts);
  return parts.empty() ? identity() : combine<Concat>(std::move(parts));
}

Path meet(std::vector<Path> parts) {
  if (std::ranges::any_of(parts, is<Nothing>)) return nothing();
  flatten<Meet>(parts);
  drop_repeats(parts);
  return combine<Meet>(std::move(parts));
}

Path choice(std::vector<Path> parts) {
  std::erase_if(parts, is<Nothing>);
  flatten<Choice>(parts);
  drop_repeats(parts);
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
  if (const Arc* arc = as<Arc>(path)) return follow(arc->reversed());
  if (const Derived* form = as<Derived>(path)) return make(Derived{form->relation, !form->inverse});
  std::vector<Path> parts;
  parts.reserve(parts_of(path).size());
  for (const Path& part : parts_of(path)) parts.push_back(inverse(part));
  if (is<Concat>(path)) std::ranges::reverse(parts);
  return with_parts(path, std::move(parts));
}

bool same(const Path& a, const Path& b) {
  if (a == b) return true;
  if (a->form.index() != b->form.index() || a->size != b->size) return false;
  if (const Arc* arc = as<Arc>(a)) return *arc == *as<Arc>(b);
  if (const Derived* form = as<Derived>(a)) {
    return form->relation == as<Derived>(b)->relation && form->inverse == as<Derived>(b)->inverse;
  }
  if (const Repeat* form = as<Repeat>(a)) {
    if (form->min != as<Repeat>(b)->min || form->max != as<Repeat>(b)->max) return false;
  }
  return std::ranges::equal(parts_of(a), parts_of(b), same);
}

std::string describe(const Path& path, const storage::Graph& graph) {
  std::string text;
  describe(path, 0, graph, text);
  return text;
}

}  // namespace waymark::query
