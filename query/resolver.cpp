#include "query/resolver.h"

#include <algorithm>
#include <utility>

#include "query/grammar/define.h"
#include "query/rules/evaluate.h"
#include "query/syntax/refusal.h"

namespace waymark::query {

using syntax::Expr;

Resolver::Resolver(std::string_view text, const syntax::Program& program,
                   const Parameters& parameters, Context& context, Matching matching)
    : text_(text),
      program_(&program),
      parameters_(&parameters),
      context_(&context),
      matching_(matching),
      definitions_(text, program),
      meanings_(definitions_.size()),
      depths_(definitions_.size()) {}

Path Resolver::path(const Expr& expr) {
  const auto parts = [&] {
    std::vector<Path> paths;
    paths.reserve(expr.parts.size());
    for (const Expr& part : expr.parts) paths.push_back(path(part));
    return paths;
  };
  switch (expr.kind) {
    case Expr::Kind::name:
    case Expr::Kind::family: return label(expr);
    case Expr::Kind::inverse: return inverse(path(expr.parts[0]));
    case Expr::Kind::repeat: return repeat(path(expr.parts[0]), expr.min, expr.max);
    case Expr::Kind::concat: return concat(parts());
    case Expr::Kind::meet: return meet(parts());
    case Expr::Kind::choice: return choice(parts());
    case Expr::Kind::identity: break;
  }
  return identity();
}

// Out of line, to keep the frames of path() small.
[[gnu::noinline]] Path Resolver::label(const Expr& expr) {
  if (expr.kind == Expr::Kind::family)
    refuse(expr.position,
           "a label with $ stands only in a grammar: write S -> load_$i store_$i and use S, or "
           "quote a label that holds $");
  if (const auto number = definitions_.find(expr)) return definition(*number);
  std::string name = expand(expr.text, expr.spelling);
  if (const auto found = context_->graph.find_label(name)) return follow({*found});
  if (unknown_labels_.insert(name).second) context_->unknown_labels.push_back(std::move(name));
  return nothing();
}

Path Resolver::definition(std::uint32_t number) {
  define_heads_under(number);
  Path& meaning = meanings_[number].path;
  if (!meaning) meaning = grammar::define(definitions_[number].name, *this);
  return meaning;
}

// Each after all that it uses, so that no chain of definitions makes the resolver recurse.
void Resolver::define_heads_under(std::uint32_t number) {
  if (program_->rules.empty() || std::exchange(meanings_[number].reached, true)) return;
  std::vector<std::uint32_t> reached{number};
  for (std::size_t next = 0; next < reached.size(); ++next)
    for (const Definition::Use& use : definitions_[reached[next]].uses)
      if (!std::exchange(meanings_[use.definition].reached, true))
        reached.push_back(use.definition);
  std::ranges::sort(reached, {}, [&](std::uint32_t each) { return definitions_[each].group; });
  for (const std::uint32_t each : reached) define(each);
}

// Gives a head its path, and any definition the depth of its evaluation.
void Resolver::define(std::uint32_t number) {
  context_->budget.check();
  const Definition& definition = definitions_[number];
  std::uint32_t& depth = depths_[definition.group];
  for (const Definition::Use& use : definition.uses) {
    const Definition& used = definitions_[use.definition];
    std::uint32_t below = depths_[used.group];
    if (used.is_head() && !definition.is_head())
      below += rules::kDepthOfCall + use.depth + meanings_[use.definition].path->depth;
    depth = std::max(depth, below);
  }
  if (definition.is_head()) {
    rules::Defined defined = rules::define(definition, *this);
    meanings_[number].path = std::move(defined.path);
    depth += defined.depth;
  }
  if (depth > kMaxEvaluationDepth)
    refuse(definition.position, "the rules under " + std::string(definition.name) +
                                    " are nested too deeply: they pass the limit of " +
                                    std::to_string(kMaxEvaluationDepth) +
                                    " levels; write fewer rules that use one another");
}

bool Resolver::is_non_terminal(const Expr& expr) const {
  const auto number = definitions_.find(expr);
  return number && !definitions_[*number].is_head();
}

std::string Resolver::expand(std::string_view name, syntax::Spelling spelling) const {
  const std::size_t colon = name.find(':');
  if (spelling != syntax::Spelling::bare || colon == std::string_view::npos)
    return std::string(name);
  if (!prefixes_) {
    prefixes_.emplace(program_->prefixes.begin(), program_->prefixes.end());
    for (auto& stored : context_->graph.prefixes()) prefixes_->insert(std::move(stored));
  }
  const auto prefix = prefixes_->find(name.substr(0, colon));
  if (prefix == prefixes_->end()) return std::string(name);
  return '<' + prefix->second + std::string(name.substr(colon + 1)) + '>';
}

std::optional<VertexId> Resolver::vertex(const syntax::Term& term) {
  if (term.kind != syntax::Term::Kind::parameter)
    return find_vertex(expand(term.text, term.spelling));
  const auto value = parameters_->find(term.text);
  if (value == parameters_->end())
    refuse(term.position, "the parameter $" + term.text +
                              " has no value; pass one, as in --param " + term.text + "=VERTEX");
  return vertex(value->second);
}

std::optional<VertexId> Resolver::vertex(std::string_view name) {
  if (const auto found = context_->graph.find_vertex(name)) return found;
  return find_vertex(expand(name, syntax::Spelling::bare));
}

std::optional<VertexId> Resolver::find_vertex(const std::string& name) {
  const auto found = context_->graph.find_vertex(name);
  if (!found && unknown_vertices_.insert(name).second) context_->unknown_vertices.push_back(name);
  return found;
}

void Resolver::refuse(syntax::Position position, const std::string& message) const {
  syntax::refuse(text_, position, message);
}

}  // namespace waymark::query
