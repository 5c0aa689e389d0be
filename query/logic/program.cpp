#include "query/logic/program.h"

#include <algorithm>
#include <utility>

namespace waymark::query {

Variable Rule::add(Term term) {
  terms.push_back(std::move(term));
  return static_cast<Variable>(terms.size() - 1);
}

std::vector<bool> Rule::free_terms() const {
  std::vector<bool> is_free(terms.size());
  for (const Variable variable : head) is_free[variable] = true;
  return is_free;
}

std::vector<std::vector<std::uint32_t>> Rule::incidence() const {
  std::vector<std::vector<std::uint32_t>> touching(terms.size());
  for (std::uint32_t number = 0; number < atoms.size(); ++number) {
    touching[atoms[number].source].push_back(number);
    touching[atoms[number].target].push_back(number);
  }
  return touching;
}

bool Rule::is_impossible() const {
  return std::ranges::any_of(atoms, is<Nothing>, &Atom::path) ||
         std::ranges::any_of(terms, [](const Term& term) {
           return std::ranges::any_of(term.filters, is<Nothing>);
         });
}

std::vector<const Definition*> Rule::heads() const {
  std::vector<const Definition*> all;
  for (const Constraint& constraint : constraints)
    if (constraint.head != nullptr) all.push_back(constraint.head);
  for (const Extension& extension : extensions) all.push_back(extension.rows);
  return all;
}

Definition& Program::define(Definition::Kind kind, std::string name) {
  // With the letters of its shortest word, and what the rewriter keeps about it.
  charge.add(sizeof(Definition) + name.size() + 512);
  const auto number = static_cast<std::uint32_t>(definitions.size());
  return *definitions.emplace_back(
      std::make_unique<Definition>(Definition{kind, number, std::move(name)}));
}

Path body_of(const Path& use) {
  const Call& form = *as<Call>(use);
  return form.inverse ? inverse(form.definition->body) : form.definition->body;
}

void for_each_call(const Path& path, const std::function<void(const Call&)>& visit) {
  if (!contains<Call>(path)) return;
  if (const auto* form = as<Call>(path)) visit(*form);
  for (const Path& part : parts_of(path)) for_each_call(part, visit);
}

Path replace_calls(const Path& path, const std::function<Path(const Path&)>& replacement) {
  if (!contains<Call>(path)) return path;
  if (is<Call>(path)) return replacement(path);
  return change_parts(path, [&](const Path& part) { return replace_calls(part, replacement); });
}

}  // namespace waymark::query
