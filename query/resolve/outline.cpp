#include "query/resolve/outline.h"

#include <algorithm>
#include <string>

#include "query/support/strong_components.h"
#include "query/syntax/refusal.h"

namespace waymark::query {
namespace {

using syntax::Expr;

std::string columns(const syntax::Rule& rule) {
  return std::to_string(rule.terms.size()) + (rule.terms.size() == 1 ? " column" : " columns");
}

}  // namespace

void for_each_variable(const syntax::Term& term,
                       const std::function<void(const syntax::Term&)>& visit) {
  if (term.kind == syntax::Term::Kind::variable) visit(term);
  for (const syntax::Term& argument : term.arguments) for_each_variable(argument, visit);
}

void for_each_variable(const syntax::Atom& atom,
                       const std::function<void(const syntax::Term&)>& visit) {
  for (const auto* terms : {&atom.terms, &atom.condition.operands})
    for (const syntax::Term& term : *terms) for_each_variable(term, visit);
}

std::vector<std::string_view> bound_variables(const syntax::Rule& rule) {
  std::vector<std::string_view> bound;
  bound.reserve(2 * rule.body.size());
  for (const syntax::Atom& atom : rule.body)
    if (atom.mode == syntax::Atom::Mode::positive && atom.kind != syntax::Atom::Kind::condition)
      for_each_variable(atom, [&](const syntax::Term& term) { bound.emplace_back(term.text); });
  std::ranges::sort(bound);
  return bound;
}

Outline::Outline(std::string_view text, const syntax::Program& tree, Budget& budget)
    : text_(text), tree_(&tree) {
  for (const syntax::Production& production : tree.productions)
    declare(production.head, production.position).bodies.push_back(&production.body);
  for (const syntax::Rule& rule : tree.rules) add(rule);
  if (entries_.empty()) return;

  for (const syntax::Production& production : tree.productions)
    find_uses(production.body, false, entries_[*find(production.head)].uses);
  for (const syntax::Rule& rule : tree.rules)
    for (const syntax::Atom& atom : rule.body) find_use(atom, entries_[*find(rule.head)].uses);
  std::vector<Use> uses;
  if (tree.expression) find_uses(*tree.expression, false, uses);
  if (entries_.size() > 1 || (entries_[0].is_head() && !entries_[0].uses.empty())) {
    form_groups(budget);
  } else if (entries_[0].is_head()) {
    find_label_columns(entries_[0]);
  }
  check_computed_columns();
}

std::optional<std::uint32_t> Outline::find(std::string_view name) const {
  const auto found = numbers_.find(name);
  return found == numbers_.end() ? std::nullopt : std::optional(found->second);
}

std::optional<std::uint32_t> Outline::find(const Expr& expr) const {
  const bool is_bare = expr.kind == Expr::Kind::name && expr.spelling == syntax::Spelling::bare;
  return is_bare ? find(expr.text) : std::nullopt;
}

const Outline::Entry& Outline::answer() const {
  if (tree_->rules.empty()) return entries_[0];
  if (const auto named = find("ans"); named && entries_[*named].is_head()) return entries_[*named];
  const std::uint32_t first_head = *find(tree_->rules[0].head);
  if (entries_[0].position < entries_[first_head].position) {
    const std::vector<std::uint32_t> used = heads_within(entries_[0].uses);
    if (std::ranges::find(used, first_head) != used.end()) return entries_[0];
  }
  return entries_[first_head];
}

const Outline::Entry* Outline::first_head_in(const Expr& expr) const {
  if (tree_->rules.empty()) return nullptr;
  std::vector<Use> uses;
  find_uses(expr, false, uses);
  const std::vector<std::uint32_t> heads = heads_within(std::move(uses));
  return heads.empty() ? nullptr : &entries_[heads[0]];
}

Outline::Entry& Outline::declare(std::string_view name, syntax::Position position) {
  const auto [entry, is_new] = numbers_.emplace(name, entries_.size());
  if (is_new) entries_.push_back({name, position});
  return entries_[entry->second];
}

void Outline::add(const syntax::Rule& rule) {
  Entry& head = declare(rule.head, rule.position);
  if (!head.is_head() && head.position != rule.position)
    syntax::refuse(text_, rule.position,
                   "rule " + rule.head + " has the name of a non-terminal; rename one of them");
  if (head.is_head() && head.rules[0]->terms.size() != rule.terms.size())
    syntax::refuse(text_, rule.position,
                   "rule " + rule.head + " has " + columns(rule) + " here and " +
                       columns(*head.rules[0]) +
                       " before; give rules with one head the same number, or rename one of them");
  if (rule.body.size() > kMaxAtoms)
    syntax::refuse(text_, rule.position,
                   "rule " + rule.head + " passes the limit of " + std::to_string(kMaxAtoms) +
                       " atoms; move some into rules of their own");
  check_variables(rule);
  head.rules.push_back(&rule);
}

void Outline::check_variables(const syntax::Rule& rule) const {
  const std::vector<std::string_view> bound = bound_variables(rule);
  const auto is_bound = [&](const syntax::Term& term) {
    return std::ranges::binary_search(bound, term.text);
  };
  const auto refuse = [&](const syntax::Term& term, const std::string& what) {
    syntax::refuse(text_, term.position, "the variable " + term.text + what);
  };
  // Each variable that is not bound belongs to the one negated or optional atom that it is in.
  std::map<std::string_view, const syntax::Atom*> owners;
  const auto check_owner = [&](const syntax::Term& term, const syntax::Atom* user) {
    const auto owner = owners.find(term.text);
    if (owner == owners.end() || owner->second == user) return owner != owners.end();
    if (owner->second->mode == syntax::Atom::Mode::negated)
      refuse(term,
             " is local to a negated atom, and cannot appear elsewhere; bind it in a positive "
             "atom, as in (" +
                 term.text + ", id, " + term.text + "), or rename one of them");
    if (user != nullptr)
      refuse(
          term,
          " is new in an optional atom, and may appear only in the head of the answer; put what is "
          "optional in one path, or in a rule of its own, as in optional h(x, y)");
    return true;
  };
  for (const syntax::Atom& atom : rule.body) {
    if (atom.kind == syntax::Atom::Kind::condition || atom.mode == syntax::Atom::Mode::positive)
      continue;
    for_each_variable(atom, [&](const syntax::Term& term) {
      if (!is_bound(term) && !check_owner(term, &atom)) owners[term.text] = &atom;
    });
  }
  for (const syntax::Atom& atom : rule.body) {
    if (atom.kind != syntax::Atom::Kind::condition) continue;
    for_each_variable(atom, [&](const syntax::Term& term) {
      if (is_bound(term) || check_owner(term, &atom)) return;
      refuse(term, " is in a condition, but no positive atom binds it; use it in one, as in (" +
                       term.text + ", id, " + term.text + "), or write \"" + term.text +
                       "\" for the vertex of that name");
    });
  }
  for (const syntax::Term& column : rule.terms) {
    for_each_variable(column, [&](const syntax::Term& term) {
      if (is_bound(term) || check_owner(term, nullptr)) return;
      refuse(term, " is in the head of rule " + rule.head +
                       " but not in its body; use it in an atom, as in (" + term.text + ", id, " +
                       term.text + "), or remove it from the head");
    });
  }
}

// Aggregates and missing values are no vertices, so only the answer can have them.
void Outline::check_computed_columns() const {
  std::vector<bool> is_used(entries_.size());
  for (const Entry& entry : entries_)
    for (const Use& use : entry.uses) is_used[use.entry] = true;
  for (const syntax::Rule& rule : tree_->rules) {
    const std::uint32_t number = *find(rule.head);
    const auto is_answer = [&] {
      return !tree_->expression && !is_used[number] && &answer() == &entries_[number];
    };
    const std::vector<std::string_view> bound = bound_variables(rule);
    for (const syntax::Term& term : rule.terms) {
      const bool is_aggregate = term.kind == syntax::Term::Kind::aggregate;
      if (is_aggregate && !is_answer())
        syntax::refuse(text_, term.position,
                       "count, min and max stand only in the head of the answer; put the variable "
                       "itself here, and count it there, as in ans(x, count(y)) <- " +
                           rule.head + "(x, y)");
      if (is_aggregate && entries_[number].rules.size() > 1)
        syntax::refuse(text_, term.position,
                       "an answer with count, min or max has one rule; give the union a head of "
                       "its own, as in ans(x, count(y)) <- h(x, y)");
      if (term.kind == syntax::Term::Kind::variable &&
          !std::ranges::binary_search(bound, term.text) && !is_answer())
        syntax::refuse(text_, term.position,
                       "the variable " + term.text +
                           " is new in an optional atom, and may appear only in the "
                           "head of the answer; move the optional atom to the answer's rule");
    }
  }
}

void Outline::find_use(const syntax::Atom& atom, std::vector<Use>& uses) const {
  if (atom.kind != syntax::Atom::Kind::head) return find_uses(atom.path, false, uses);
  const std::string& name = atom.path.text;
  const std::optional<std::uint32_t> number = find(atom.path);
  if (!number)
    syntax::refuse(text_, atom.path.position,
                   "no rule has the head " + name +
                       "; for the label of that name, write an atom such as (x, " + name + ", y)");
  const Entry& used = entries_[*number];
  if (atom.terms.size() != (used.is_head() ? used.rules[0]->terms.size() : 2))
    syntax::refuse(text_, atom.path.position,
                   name + " has " + (used.is_head() ? columns(*used.rules[0]) : "2 columns") +
                       "; give it a term for each");
  uses.push_back({*number, atom.path.position, false});
}

void Outline::find_uses(const Expr& expr, bool is_filtered, std::vector<Use>& uses) const {
  for (const Expr& part : expr.parts)
    find_uses(part,
              is_filtered || expr.kind == Expr::Kind::meet || expr.kind == Expr::Kind::difference ||
                  expr.kind == Expr::Kind::test,
              uses);
  const std::optional<std::uint32_t> number = find(expr);
  if (!number) return;
  const Entry& used = entries_[*number];
  if (used.is_head() && used.rules[0]->terms.size() != 2)
    syntax::refuse(text_, expr.position,
                   "rule " + expr.text + " has " + columns(*used.rules[0]) +
                       ", and only a head with 2 can stand for a label; write it as a part of "
                       "the body, as in h(x, y, z), or write \"" +
                       expr.text + "\" for the label of that name");
  uses.push_back({*number, expr.position, is_filtered});
}

void Outline::form_groups(Budget& budget) {
  Lists<std::uint32_t> uses(budget);
  for (const Entry& user : entries_) {
    for (const Use& use : user.uses) uses.items.push_back(use.entry);
    uses.close();
  }
  const Lists<std::uint32_t> groups = strong_components(uses, budget);
  const Buffer<std::uint32_t> group_of = component_of_each(groups, budget);
  for (const std::uint32_t number : groups.items) find_label_columns(entries_[number]);
  for (std::uint32_t user = 0; user < uses.size(); ++user) {
    Entry& definition = entries_[user];
    definition.group = group_of[user];
    for (const Use& use : definition.uses) {
      if (!definition.is_head() || group_of[use.entry] != definition.group) continue;
      const std::string used(entries_[use.entry].name);
      std::string message = "rule " + std::string(definition.name) + " calls itself";
      if (use.entry != user) message += " through " + used;
      message +=
          ", and rules cannot be recursive, also not through a negation; write a closure such as "
          "p+, or a grammar such as S -> a S b | a b, or \"";
      syntax::refuse(text_, use.position,
                     message.append(used).append("\" for the label of that name"));
    }
  }
}

std::set<std::string_view> Outline::vertex_variables(const syntax::Rule& rule) const {
  std::set<std::string_view> variables;
  for (const syntax::Atom& atom : rule.body) {
    if (atom.mode != syntax::Atom::Mode::positive || atom.kind == syntax::Atom::Kind::condition)
      continue;
    for (std::size_t at = 0; at < atom.terms.size(); ++at) {
      const bool is_label = atom.kind == syntax::Atom::Kind::head
                                ? entries_[*find(atom.path)].label_columns.contains(at)
                                : at == 2;
      if (!is_label && atom.terms[at].kind == syntax::Term::Kind::variable)
        variables.insert(atom.terms[at].text);
    }
  }
  return variables;
}

// After those of the heads that it uses.
void Outline::find_label_columns(Entry& head) {
  for (const syntax::Rule* rule : head.rules) {
    const std::set<std::string_view> vertices = vertex_variables(*rule);
    for (std::size_t column = 0; column < rule->terms.size(); ++column) {
      const syntax::Term& term = rule->terms[column];
      if (term.kind == syntax::Term::Kind::variable && !vertices.contains(term.text))
        head.label_columns.insert(column);
    }
  }
}

// The heads that the uses lead to, directly or not, nearest first.
std::vector<std::uint32_t> Outline::heads_within(std::vector<Use> uses) const {
  std::vector<std::uint32_t> heads;
  std::vector<bool> seen(entries_.size());
  for (std::size_t next = 0; next < uses.size(); ++next) {
    const std::uint32_t number = uses[next].entry;
    if (seen[number]) continue;
    seen[number] = true;
    if (entries_[number].is_head()) heads.push_back(number);
    uses.insert(uses.end(), entries_[number].uses.begin(), entries_[number].uses.end());
  }
  return heads;
}

}  // namespace waymark::query
