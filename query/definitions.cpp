#include "query/definitions.h"

#include <algorithm>
#include <string>

#include "query/grammar/components.h"
#include "query/syntax/refusal.h"

namespace waymark::query {
namespace {

using syntax::Expr;
using syntax::Term;

std::string columns(const syntax::Rule& rule) {
  return std::to_string(rule.terms.size()) + (rule.terms.size() == 1 ? " column" : " columns");
}

}  // namespace

Definitions::Definitions(std::string_view text, const syntax::Program& program)
    : text_(text), program_(&program) {
  for (const syntax::Production& production : program.productions)
    declare(production.head, production.position);
  for (const syntax::Rule& rule : program.rules) add(rule);
  if (definitions_.empty()) return;

  for (const syntax::Production& production : program.productions)
    find_uses(production.body, 1, definitions_[*find(production.head)].uses);
  for (const syntax::Rule& rule : program.rules)
    for (const syntax::Atom& atom : rule.body)
      find_uses(atom.path, 1, definitions_[*find(rule.head)].uses);
  std::vector<Definition::Use> uses;
  if (program.expression) find_uses(*program.expression, 1, uses);
  if (definitions_.size() > 1 || definitions_[0].is_head()) form_groups();
}

std::optional<std::uint32_t> Definitions::find(std::string_view name) const {
  const auto found = numbers_.find(name);
  return found == numbers_.end() ? std::nullopt : std::optional(found->second);
}

std::optional<std::uint32_t> Definitions::find(const Expr& expr) const {
  const bool is_bare = expr.kind == Expr::Kind::name && expr.spelling == syntax::Spelling::bare;
  return is_bare ? find(expr.text) : std::nullopt;
}

const Definition& Definitions::answer() const {
  if (program_->rules.empty()) return definitions_[0];
  if (const auto named = find("ans"); named && definitions_[*named].is_head())
    return definitions_[*named];
  const std::uint32_t first_head = *find(program_->rules[0].head);
  if (definitions_[0].position < definitions_[first_head].position) {
    const std::vector<std::uint32_t> used = heads_within(definitions_[0].uses);
    if (std::ranges::find(used, first_head) != used.end()) return definitions_[0];
  }
  return definitions_[first_head];
}

const Definition* Definitions::first_head_in(const Expr& expr) const {
  if (program_->rules.empty()) return nullptr;
  std::vector<Definition::Use> uses;
  find_uses(expr, 1, uses);
  const std::vector<std::uint32_t> heads = heads_within(std::move(uses));
  return heads.empty() ? nullptr : &definitions_[heads[0]];
}

Definition& Definitions::declare(std::string_view name, syntax::Position position) {
  const auto [entry, is_new] = numbers_.emplace(name, definitions_.size());
  if (is_new) definitions_.push_back({name, position});
  return definitions_[entry->second];
}

void Definitions::add(const syntax::Rule& rule) {
  Definition& head = declare(rule.head, rule.position);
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

void Definitions::check_variables(const syntax::Rule& rule) const {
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

void Definitions::find_uses(const Expr& expr, std::uint32_t depth,
                            std::vector<Definition::Use>& uses) const {
  for (const Expr& part : expr.parts) find_uses(part, depth + 1, uses);
  const std::optional<std::uint32_t> number = find(expr);
  if (!number) return;
  const Definition& used = definitions_[*number];
  if (used.is_head() && used.rules[0]->terms.size() != 2)
    syntax::refuse(text_, expr.position,
                   "rule " + expr.text + " has " + columns(*used.rules[0]) +
                       ", and only a head with 2 can stand for a label; write its atoms here "
                       "instead, or \"" +
                       expr.text + "\" for the label of that name");
  uses.push_back({*number, expr.position, depth});
}

void Definitions::form_groups() {
  if (definitions_.size() == 1 && definitions_[0].uses.empty()) return;
  grammar::Uses uses(definitions_.size());
  for (std::uint32_t user = 0; user < uses.size(); ++user)
    for (const Definition::Use& use : definitions_[user].uses) uses[user].push_back(use.definition);
  const grammar::Components components(uses);
  for (std::uint32_t user = 0; user < uses.size(); ++user) {
    Definition& definition = definitions_[user];
    definition.group = components.group_of[user];
    for (const Definition::Use& use : definition.uses) {
      if (!definition.is_head() || components.group_of[use.definition] != definition.group)
        continue;
      const std::string used(definitions_[use.definition].name);
      std::string message = "rule " + std::string(definition.name) + " calls itself";
      if (use.definition != user) message += " through " + used;
      message +=
          ", and rules cannot be recursive; write a closure such as p+, or a grammar "
          "such as S -> a S b | a b, or \"";
      syntax::refuse(text_, use.position,
                     message.append(used).append("\" for the label of that name"));
    }
  }
}

// The heads that the uses lead to, directly or not, nearest first.
std::vector<std::uint32_t> Definitions::heads_within(std::vector<Definition::Use> uses) const {
  std::vector<std::uint32_t> heads;
  std::vector<bool> seen(definitions_.size());
  for (std::size_t next = 0; next < uses.size(); ++next) {
    const std::uint32_t number = uses[next].definition;
    if (seen[number]) continue;
    seen[number] = true;
    if (definitions_[number].is_head()) heads.push_back(number);
    uses.insert(uses.end(), definitions_[number].uses.begin(), definitions_[number].uses.end());
  }
  return heads;
}

}  // namespace waymark::query
