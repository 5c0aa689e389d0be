#include <waymark/core.h>

#include <algorithm>

#include "engine/cpq_text.h"
#include "engine/guarded.h"
#include "index/cores/core.h"
#include "index/cores/query_graph.h"
#include "storage/store/codec.h"

namespace waymark {
namespace {

std::string to_hex(std::string_view bytes) {
  constexpr std::string_view kDigits = "0123456789abcdef";
  std::string hex;
  for (const unsigned char byte : bytes) hex += {kDigits[byte / 16], kDigits[byte % 16]};
  return hex;
}

// Equivalent queries have the same labels, so numbering these in sorted order is canonical.
std::string portable_key(const index::Cpq& core, const std::vector<std::string>& labels) {
  std::string key;
  storage::put_varint(key, labels.size());
  for (const std::string& label : labels) storage::put_text(key, label);
  return to_hex(key + index::canonical_key(core));
}

// A homomorphism keeps labels, so `inner` must have all those of `outer`.
bool is_contained(const detail::NamedCpq& inner, const detail::NamedCpq& outer) {
  if (!std::ranges::includes(inner.labels, outer.labels)) return false;
  const auto among_inner = [&](LabelId label) {
    const auto place = std::ranges::lower_bound(inner.labels, outer.labels[raw(label)]);
    return static_cast<LabelId>(place - inner.labels.begin());
  };
  return index::contained_in(inner.query, detail::relabelled(outer.query, among_inner), Budget());
}

}  // namespace

Core core(std::string_view query) {
  return detail::guarded([&] {
    const auto [written, labels] = detail::parse_cpq(query);
    const index::Cpq reduced = index::core_of(written, Budget());
    const index::Pattern pattern(reduced);
    const index::QueryGraph& graph = pattern.graph();
    Core result{.query = detail::print_cpq(index::shortest_form(reduced), labels),
                .key = portable_key(reduced, labels),
                .vertices = graph.vertices,
                .edges = graph.edges.size(),
                .source = index::QueryGraph::kSource,
                .target = graph.target};
    for (const auto& [label, from, to] : graph.edges)
      result.graph.push_back({from, labels[raw(label)], to});
    return result;
  });
}

Containment compare(std::string_view first, std::string_view second) {
  return detail::guarded([&] {
    const detail::NamedCpq one = detail::parse_cpq(first);
    const detail::NamedCpq other = detail::parse_cpq(second);
    const bool contains = is_contained(other, one);
    if (is_contained(one, other))
      return contains ? Containment::equivalent : Containment::contained;
    return contains ? Containment::contains : Containment::incomparable;
  });
}

}  // namespace waymark
