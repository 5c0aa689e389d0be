#include "query/resolve/outline.h"

#include <algorithm>
#include <string>

#include "query/support/strong_components.h"
#include "query/syntax/refusal.h"

namespace waymark::query {
namespace {

using syntax::Expr;
using syntax::Term;

std::string columns(const syntax::Rule& rule) {
  return std::to_string(rule.terms.size()) + (rule.terms.size() == 1 ? " column" : " columns");
}

}  // namespace

Outline::Outline(std::string_view text, const syntax::Program& tree, Budget& budget)
    : text_(text), tree_(&tree) {
  for (const syntax::Production& production : tree.productions)
    declare(production.head, production.position).bodies.push_back(&production.body);
  for (const syntax::Rule& rule : tree.rules) add(rule);
  if (entries_.empty()) return;

  for (const syntax::Production& production : tree.productions)
    find_uses(production.body, false, entries_[*find(production.head)].uses);
  for (const syntax::Rule& rule : tree.rules)
    for (const syntax::Atom& atom : rule.body)
      find_uses(atom.path, false, entries_[*find(rule.head)].uses);
  std::vector<Use> uses;
  if (tree.expression) find_uses(*tree.expression, false, uses);
  if (entries_.size() > 1 || entries_[0].is_head()) form_groups(budget);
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
  std::vector<std::string_view> in_body;
  in_body.reserve(2 * rule.body.size());
  for (const syntax::Atom& atom : rule.body)
    for (const Term* term : {&atom.source, &atom.target})
      if (term->kind == Term::Kind::variable) in_body.emplace_back(term->text);
  std::ranges::sort(in_body);
  for (const Term& term : rule.terms) {
    if (term.kind != Term::Kind::variable || std::ranges::binary_search(in_body, term.text))
      continue;
    syntax::refuse(text_, term.position,
                   "the variable " + term.text + " is in the head of rule " + rule.head +
                       " but not in its body; use it in an atom, as in (" + term.text + ", id, " +
                       term.text + "), or remove it from the head");
  }
}

void Outline::find_uses(const Expr& expr, bool under_meet, std::vector<Use>& uses) const {
  for (const Expr& part : expr.parts)
    find_uses(part, under_meet || expr.kind == Expr::Kind::meet, uses);
  const std::optional<std::uint32_t> number = find(expr);
  if (!number) return;
  const Entry& used = entries_[*number];
  if (used.is_head() && used.rules[0]->terms.size() != 2)
    syntax::refuse(text_, expr.position,
                   "rule " + expr.text + " has " + columns(*used.rules[0]) +
                       ", and only a head with 2 can stand for a label; write its atoms here "
                       "instead, or \"" +
                       expr.text + "\" for the label of that name");
  uses.push_back({*number, expr.position, under_meet});
}

void Outline::form_groups(Budget& budget) {
  if (entries_.size() == 1 && entries_[0].uses.empty()) return;
  Lists<std::uint32_t> uses(budget);
  for (const Entry& user : entries_) {
    for (const Use& use : user.uses) uses.items.push_back(use.entry);
    uses.close();
  }
  const Buffer<std::uint32_t> group_of = component_of_each(strong_components(uses, budget), budget);
  for (std::uint32_t user = 0; user < uses.size(); ++user) {
    Entry& definition = entries_[user];
    definition.group = group_of[user];
    for (const Use& use : definition.uses) {
      if (!definition.is_head() || group_of[use.entry] != definition.group) continue;
      const std::string used(entries_[use.entry].name);
      std::string message = "rule " + std::string(definition.name) + " calls itself";
      if (use.entry != user) message += " through " + used;
      message +=
          ", and rules cannot be recursive; write a closure such as p+, or a grammar "
          "such as S -> a S b | a b, or \"";
      syntax::refuse(text_, use.position,
                     message.append(used).append("\" for the label of that name"));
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
