#include "index/scope/interests.h"

#include <algorithm>

#include "index/cores/core.h"
#include "storage/support/sort_unique.h"

namespace waymark::index {
namespace {

Term relabelled(Term term, const std::vector<LabelId>& labels) {
  for (char32_t& token : term) {
    if (token < kFirstArcToken) continue;
    const Arc arc = Arc::from_code(token - kFirstArcToken);
    token = kFirstArcToken + Arc{labels[raw(arc.label)], arc.inverse}.code();
  }
  return term;
}

// The build reaches an intersection one conjunct at a time, in an order of its own.
std::vector<Term> partial_intersections(TermView meet) {
  const Cpq query = to_cpq(meet);
  std::vector<Term> subsets;
  for (const Cpq::NodeId part : conjuncts_of(query).parts) {
    const Term conjunct = to_term(query, part);
    for (std::size_t at = 0, known = subsets.size(); at < known; ++at)
      subsets.push_back(combine(subsets[at], conjunct, kMeetToken));
    subsets.push_back(conjunct);
  }
  return subsets;
}

// Whether each node's parent is of the same kind, which makes it the middle of a chain.
std::vector<bool> inside_chains(const Cpq& query) {
  std::vector<bool> inside(query.nodes().size());
  for (const Cpq::Node& node : query.nodes()) {
    if (node.kind != Cpq::Kind::join && node.kind != Cpq::Kind::meet) continue;
    for (const Cpq::NodeId child : {node.left, node.right})
      inside[child] = query[child].kind == node.kind;
  }
  return inside;
}

}  // namespace

Needs::Needs(const Settings& settings, const storage::Graph& graph, const Budget& budget)
    : known_{settings.k}, full_(settings.full) {
  known_.reach.assign(graph.label_bound(), static_cast<std::uint8_t>(settings.k));
  for (const Interest& interest : settings.interests) {
    std::vector<LabelId> labels;
    for (const std::string& name : interest.labels) {
      const std::optional<LabelId> label = graph.find_label(name);
      labels.push_back(label.value_or(static_cast<LabelId>(known_.reach.size())));
      if (!label) known_.reach.push_back(0);
    }
    for (const Term& part : interest.parts) {
      // The planner may look up the pieces of either form.
      const Cpq written = to_cpq(relabelled(part, labels));
      add_query(written, budget);
      add_query(core_of(written, budget), budget);
    }
  }
  sort_unique(sequences_);
  for (std::size_t at = 0, spelled = sequences_.size(); at < spelled; ++at) {
    const Sequence whole = sequences_[at];
    for (std::size_t start = 0; start < whole.size(); ++start) {
      for (std::size_t length = 1; start + length <= whole.size(); ++length)
        sequences_.push_back(whole.substr(start, length));
    }
  }
  sort_unique(sequences_);
  sort_unique(joins_);
  sort_unique(meets_);
}

WantedKeys Needs::keys(const Scope& scope, const Budget& budget) const {
  WantedKeys wanted;
  const auto want = [&](const Term& term, std::vector<std::string>& keys) {
    budget.check();
    if (is_derivable(scope, term, budget)) keys.push_back(key_of(term, budget));
  };
  for (const Sequence& sequence : sequences_) want(sequence_term(sequence), wanted.stored);
  for (const Term& term : joins_) want(term, wanted.stored);
  for (const Term& term : meets_) {
    if (!is_derivable(scope, term, budget)) continue;
    want(term, full_ ? wanted.stored : wanted.operands);
    for (const Term& part : partial_intersections(term)) want(part, wanted.operands);
  }
  sort_unique(wanted.stored);
  sort_unique(wanted.operands);
  return wanted;
}

void Needs::add_query(const Cpq& query, const Budget& budget) {
  const std::vector<bool> inside = inside_chains(query);
  for (Cpq::NodeId node = 0; node <= query.root(); ++node) {
    budget.check();
    if (inside[node]) continue;
    const Cpq::Kind kind = query[node].kind;
    if (kind == Cpq::Kind::join)
      add_stretches(query, node, budget);
    else if (kind != Cpq::Kind::identity)
      add_term(to_term(query, node), kind == Cpq::Kind::arc ? joins_ : meets_, budget);
  }
}

void Needs::add_stretches(const Cpq& query, Cpq::NodeId join, const Budget& budget) {
  std::vector<Term> parts;
  for (const Cpq::NodeId part : operands(query, join, Cpq::Kind::join)) {
    Term term = to_term(query, part);
    if (std::ranges::max(term) >= kFirstArcToken) parts.push_back(std::move(term));
  }
  for (std::size_t first = 0; first < parts.size(); ++first) {
    Term stretch = parts[first];
    for (std::size_t last = first + 1; last < parts.size(); ++last) {
      stretch = combine(stretch, parts[last], kJoinToken);
      if (!add_term(stretch, joins_, budget)) break;
    }
  }
}

bool Needs::add_term(Term term, std::vector<Term>& list, const Budget& budget) {
  const std::optional<Derivation> derivation = derive(term, known_, budget);
  if (!derivation) return false;
  const std::uint64_t width = std::max(derivation->widest, derivation->conjuncts);
  if (width > kMaxInterestWidth) return false;
  intersections_ = std::max(intersections_, full_ ? width : derivation->widest);
  sequences_.insert(sequences_.end(), derivation->longest.begin(), derivation->longest.end());
  list.push_back(std::move(term));
  return true;
}

std::uint64_t unknown_labels(const Settings& settings, const storage::Graph& graph) {
  std::uint64_t unknown = 0;
  for (const Interest& interest : settings.interests) {
    for (const std::string& name : interest.labels) unknown += graph.find_label(name) ? 0 : 1;
  }
  return unknown;
}

}  // namespace waymark::index
