#include "index/scope/coverage.h"

#include <algorithm>

#include "index/cores/core.h"

namespace waymark::index {
namespace {

// A join of intersections so wide that they spell more sequences than this is not covered.
constexpr std::size_t kMaxSpelled = 1 << 16;

bool join_into(Derivation& left, Derivation& right, const SequenceFilter& filter) {
  if (left.diameter == 0) std::swap(left, right);
  if (right.diameter == 0) return true;
  if (left.longest.size() * right.longest.size() > kMaxSpelled) return false;
  left = {left.diameter + right.diameter, 1,
          std::max({left.widest, right.widest, left.conjuncts, right.conjuncts}),
          filter.concatenate(left.longest, right.longest)};
  return !left.longest.empty();
}

void meet_into(Derivation& left, Derivation& right) {
  if (left.diameter < right.diameter) std::swap(left, right);
  if (left.diameter == right.diameter) left.longest = unite(left.longest, right.longest);
  left.conjuncts += right.conjuncts;
  left.widest = std::max(left.widest, right.widest);
}

bool fits(const Scope& scope, const Derivation& derivation) {
  return derivation.diameter > 0 && derivation.widest <= scope.intersections &&
         derivation.conjuncts <= scope.intersections;
}

}  // namespace

std::optional<Derivation> derive(TermView term, const SequenceFilter& filter,
                                 const Budget& budget) {
  if (term.size() > kMaxCoreSize) return std::nullopt;
  Pacer pacer(budget);
  boost::container::small_vector<Derivation, 4> stack;
  for (const char32_t token : term) {
    if (token == kIdentityToken) {
      stack.emplace_back();
    } else if (token >= kFirstArcToken) {
      stack.push_back({1, 1, 0, {Sequence(1, token - kFirstArcToken)}});
      if (!filter.includes(stack.back().longest.front())) return std::nullopt;
    } else {
      Derivation& left = stack[stack.size() - 2];
      if (token == kMeetToken)
        meet_into(left, stack.back());
      else if (!join_into(left, stack.back(), filter))
        return std::nullopt;
      stack.pop_back();
    }
    pacer.tick(8 * stack.back().longest.size());
  }
  return std::move(stack.back());
}

bool is_derivable(const Scope& scope, TermView term, const Budget& budget) {
  const std::optional<Derivation> derivation = derive(term, scope.sequences, budget);
  return derivation && fits(scope, *derivation);
}

std::string key_of(TermView term, const Budget& budget) {
  return canonical_key(core_of(to_cpq(term), budget));
}

std::optional<std::string> covered_key(const Scope& scope, const Cpq& query, Cpq::NodeId node,
                                       const Budget& budget) {
  // A label sequence is its own core, and interests want each one that they include.
  if (const std::optional<Sequence> sequence = as_sequence(query, node)) {
    if (!scope.sequences.includes(*sequence)) return std::nullopt;
    return canonical_key(sequence_cpq(*sequence));
  }
  const Term term = to_term(query, node);
  if (!is_derivable(scope, term, budget)) return std::nullopt;
  std::string key = key_of(term, budget);
  if (scope.wanted && !std::ranges::binary_search(scope.wanted->stored, key)) return std::nullopt;
  return key;
}

}  // namespace waymark::index
