#include "query/paths/regular/machine.h"

#include <algorithm>

namespace waymark::query::paths {

std::vector<PlanNode> Machine::explain() const {
  std::vector<PlanNode> lines;
  lines.reserve(atoms_.size());
  for (const OperatorPtr& atom : atoms_) lines.push_back(atom->explain());
  if (chain_ && chain_->pivot > 0) lines[chain_->pivot].text.insert(0, "first ");
  return lines;
}

void Machine::open(Bounds bounds, Context& context) {
  if (chain_) return open_chain(bounds, context);
  for (const OperatorPtr& atom : atoms_) atom->open({});
}

void Machine::open_chain(Bounds bounds, Context& context) {
  const auto kept = [&](VertexSet set) {
    return bounds_.emplace_back(std::make_unique<VertexSet>(std::move(set))).get();
  };
  const auto open_atom = [&](std::size_t at, const VertexSet* sources, const VertexSet* targets) {
    atoms_[at]->open(
        {at == 0 ? bounds.sources : sources, at + 1 == atoms_.size() ? bounds.targets : targets});
  };

  const std::size_t pivot = chain_->pivot;
  open_atom(pivot, nullptr, nullptr);
  for (std::size_t at = pivot; at-- > 0;)
    open_atom(at, nullptr, kept(set_of(atoms_[at + 1]->sources(), context)));

  Pacer pacer(context.budget);
  const VertexSet* arrived = pivot == 0 ? bounds.sources : nullptr;  // at the atom `followed`
  std::size_t followed = pivot;
  for (std::size_t at = pivot + 1; at < atoms_.size(); ++at) {
    if (!chain_->narrowed[at]) {
      open_atom(at, nullptr, nullptr);
      continue;
    }
    std::optional<VertexSet> frontier;
    for (; followed < at; ++followed) {
      VertexSet next = empty_set(context);
      const Vertices from = arrived != nullptr ? arrived->members() : atoms_[followed]->sources();
      atoms_[followed]->reader()->image(from, next, pacer);
      arrived = &frontier.emplace(std::move(next));
    }
    arrived = kept(std::move(*frontier));
    open_atom(at, arrived, nullptr);
  }
}

Vertices Machine::sources(Context& context) {
  const auto first = automaton_.from(0);
  if (!automaton_.nullable && first.size() == 1) return atoms_[first[0].atom]->sources();
  if (sources_) return sources_->members();
  if (automaton_.nullable)
    return sources_.emplace(VertexSet::all(context.graph, context.budget)).members();
  VertexSet sources = empty_set(context);
  for (const Automaton::Transition& move : first) sources.insert(atoms_[move.atom]->sources());
  sources.sort();
  return sources_.emplace(std::move(sources)).members();
}

std::vector<Link> Machine::links() const {
  std::vector<Link> links;
  links.reserve(atoms_.size());
  for (const OperatorPtr& atom : atoms_) links.emplace_back(*atom);
  return links;
}

bool Machine::shareable() const { return std::ranges::all_of(atoms_, &Operator::shareable); }

double Machine::product_edges() const {
  double edges = 0;
  for (const Automaton::Transition& move : automaton_.transitions) {
    const Operator& atom = *atoms_[move.atom];
    edges +=
        atom.table() != nullptr ? static_cast<double>(atom.table()->size()) : atom.purpose().rows;
  }
  return edges;
}

}  // namespace waymark::query::paths
