#include "query/resolve/productions.h"

#include <algorithm>

namespace waymark::query {
namespace {

using syntax::Expr;
using Exprs = std::span<const Expr>;

// Whether an operator is evaluated apart from the scope around it, where no value reaches it.
bool hides_values(const Expr& expr) {
  return expr.kind == Expr::Kind::meet || expr.kind == Expr::Kind::difference ||
         expr.kind == Expr::Kind::test ||
         (expr.kind == Expr::Kind::repeat && expr.max.value_or(expr.min) > 1);
}

// Calls visit(family, hidden) for each family in `exprs`.
template <class Visit>
void for_each_family(Exprs exprs, const Visit& visit, bool hidden = false) {
  for (const Expr& expr : exprs) {
    if (expr.kind == Expr::Kind::family) visit(expr, hidden);
    for_each_family(expr.parts, visit, hidden || hides_values(expr));
  }
}

std::size_t size_of(Exprs exprs) {
  std::size_t size = exprs.size();
  for (const Expr& expr : exprs) size += size_of(expr.parts);
  return size;
}

// Cuts a concatenation wherever no variable occurs on both sides.
std::vector<Exprs> independent_runs(Exprs parts) {
  std::map<std::string_view, std::size_t> last_part;
  for (std::size_t at = 0; at < parts.size(); ++at) {
    for_each_family(parts.subspan(at, 1),
                    [&](const Expr& family, bool) { last_part[family.variable] = at; });
  }
  std::vector<Exprs> runs;
  for (std::size_t first = 0, last = 0, at = 0; at < parts.size(); ++at) {
    for_each_family(parts.subspan(at, 1), [&](const Expr& family, bool) {
      last = std::max(last, last_part[family.variable]);
    });
    if (last > at) continue;
    runs.push_back(parts.subspan(first, at + 1 - first));
    first = at + 1;
  }
  return runs;
}

}  // namespace

Path Productions::read(const Outline::Entry& non_terminal) {
  for (const Outline::Use& use : non_terminal.uses) {
    const Outline::Entry& used = resolver_.outline()[use.entry];
    if (!use.is_filtered || used.group != non_terminal.group) continue;
    resolver_.refuse(use.position, "'&', '\\' or a test around a recursive use of " +
                                       std::string(used.name) +
                                       " is not context-free; filter outside the recursion, "
                                       "in a new first non-terminal");
  }
  head_ = non_terminal.name;
  scopes_of_head_ = 0;
  std::vector<Path> alternatives;
  alternatives.reserve(non_terminal.bodies.size());
  for (const Expr* body : non_terminal.bodies) alternatives.push_back(outside_scope(*body));
  return choice(std::move(alternatives));
}

// Gives each variable the narrowest scope that means the same as its whole alternative.
Path Productions::outside_scope(const Expr& expr) {
  std::vector<Path> parts;
  switch (expr.kind) {
    case Expr::Kind::inverse: return inverse(outside_scope(expr.parts[0]));
    case Expr::Kind::choice:
      for (const Expr& part : expr.parts) parts.push_back(outside_scope(part));
      return choice(std::move(parts));
    case Expr::Kind::concat:
      for (const Exprs run : independent_runs(expr.parts))
        parts.push_back(run.size() == 1 ? outside_scope(run[0]) : scope(run));
      return concat(std::move(parts));
    default: return scope({&expr, 1});
  }
}

Path Productions::scope(Exprs run) {
  collect_variables(run);
  const std::size_t size = size_of(run);
  std::vector<Path> expansions;
  do {
    size_ += size;
    if (size_ > kMaxGrammarSize)
      resolver_.refuse(run[0].position, "the grammar has more than " +
                                            std::to_string(kMaxGrammarSize) +
                                            " names and operators, counting a family under '&' or "
                                            "'{m,n}' once for each of its labels");
    std::vector<Path> parts;
    for (const Expr& expr : run)
      parts.push_back(resolver_.path(expr, [&](const Expr& use) { return label_of_family(use); }));
    expansions.push_back(concat(std::move(parts)));
  } while (next_expansion());
  Path body = choice(std::move(expansions));
  if (!contains<FamilyLabel>(body)) return body;
  Program& program = resolver_.program();
  Definition& definition = program.define(
      Definition::Kind::scope, std::string(head_) + "$" + std::to_string(++scopes_of_head_));
  definition.body = std::move(body);
  return call({&definition, false}, *program.budget);
}

void Productions::collect_variables(Exprs run) {
  variables_.clear();
  for_each_family(run, [&](const Expr& family, bool hidden) {
    const auto [entry, is_new] = variables_.try_emplace(family.variable);
    if (is_new) entry->second.number = static_cast<std::uint32_t>(variables_.size() - 1);
    entry->second.expanded |= hidden;
    if (variables_.size() <= kMaxVariables) return;
    resolver_.refuse(family.position, "an alternative can have at most " +
                                          std::to_string(kMaxVariables) + " variables");
  });
  for_each_family(run, [&](const Expr& family, bool) {
    FamilyVariable& variable = variables_[family.variable];
    if (!variable.expanded) return;
    for (const Family::Member& member : family_of(family).members)
      variable.suffixes.insert(member.suffix);
  });
  for (auto& [name, variable] : variables_) variable.current = variable.suffixes.begin();
}

// Counts through the combinations of suffixes like an odometer; false once it has come round.
bool Productions::next_expansion() {
  for (auto& [name, variable] : variables_) {
    if (variable.suffixes.empty()) continue;
    if (++variable.current != variable.suffixes.end()) return true;
    variable.current = variable.suffixes.begin();
  }
  return false;
}

Path Productions::label_of_family(const Expr& expr) {
  const Family& family = family_of(expr);
  if (family.members.empty()) return nothing();
  Budget& budget = *resolver_.program().budget;
  const FamilyVariable& variable = variables_.at(expr.variable);
  if (!variable.expanded) return family_label({&family, variable.number, false}, budget);
  const auto found =
      std::ranges::equal_range(family.members, *variable.current, {}, &Family::Member::suffix);
  return found.empty() ? nothing() : follow({found.front().label}, budget);
}

const Family& Productions::family_of(const Expr& expr) {
  const std::string text = resolver_.expand(expr.text, expr.spelling);
  const Family*& known = families_[text + '$' + expr.variable];
  if (known != nullptr) return *known;

  Program& program = resolver_.program();
  const auto number = static_cast<std::uint32_t>(program.families.size());
  Family& family = *program.families.emplace_back(
      std::make_unique<Family>(Family{number, expr.text + '$' + expr.variable, {}}));
  // The suffix of an IRI goes before its closing bracket.
  const bool is_iri = text.starts_with('<') && text.ends_with('>');
  const std::string_view ending = is_iri ? ">" : "";
  collect(std::string_view(text).substr(0, text.size() - ending.size()), ending, family);
  program.charge.add(sizeof family + family.members.capacity() * sizeof(Family::Member));
  if (family.members.empty())
    program.notes.remarks.push_back("no label starts with '" + expr.text + "', so " + family.name +
                                    " matches nothing");
  return *(known = &family);
}

void Productions::collect(std::string_view prefix, std::string_view ending, Family& family) {
  Pacer pacer(*resolver_.program().budget);
  if (labels_.empty()) {
    graph_.for_each_label([&](LabelId label, std::string_view name) {
      pacer.tick(64);
      resolver_.program().charge.add(2 * sizeof labels_[0] + name.size());
      labels_.emplace_back(name, label);
      return true;
    });
    std::ranges::sort(labels_);
  }
  auto label = std::ranges::partition_point(
      labels_, [&](const auto& candidate) { return candidate.first < prefix; });
  for (; label != labels_.end() && label->first.starts_with(prefix); ++label) {
    pacer.tick(16);
    std::string_view suffix = std::string_view(label->first).substr(prefix.size());
    if (!suffix.ends_with(ending)) continue;
    suffix.remove_suffix(ending.size());
    const auto fresh = static_cast<Suffix>(suffixes_.size());
    family.members.push_back({suffixes_.try_emplace(suffix, fresh).first->second, label->second});
  }
  std::ranges::sort(family.members, {}, &Family::Member::suffix);
}

}  // namespace waymark::query
