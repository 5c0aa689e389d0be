#include "query/resolve/resolver.h"

#include "query/syntax/refusal.h"

namespace waymark::query {

using syntax::Expr;

Resolver::Resolver(std::string_view text, const syntax::Program& tree, Vocabulary vocabulary,
                   Program& program)
    : text_(text),
      tree_(tree),
      vocabulary_(std::move(vocabulary)),
      program_(program),
      outline_(text, tree, *program.budget),
      definitions_(outline_.size()) {}

Path Resolver::path(const Expr& expr, const FamilyReader& family) {
  std::vector<Path> parts;
  parts.reserve(expr.parts.size());
  for (const Expr& part : expr.parts) parts.push_back(path(part, family));
  switch (expr.kind) {
    case Expr::Kind::name: return name(expr);
    case Expr::Kind::family: return family ? family(expr) : name(expr);
    case Expr::Kind::inverse: return inverse(parts[0]);
    case Expr::Kind::repeat: return repeat(parts[0], expr.min, expr.max);
    case Expr::Kind::concat: return concat(std::move(parts));
    case Expr::Kind::meet: return meet(std::move(parts));
    case Expr::Kind::choice: return choice(std::move(parts));
    case Expr::Kind::identity: break;
  }
  return identity();
}

// Out of line, to keep the frames of path() small.
[[gnu::noinline]] Path Resolver::name(const Expr& expr) {
  if (expr.kind == Expr::Kind::family)
    refuse(expr.position,
           "a label with $ stands only in a grammar: write S -> load_$i store_$i and use S, or "
           "quote a label that holds $");
  if (const auto number = outline_.find(expr)) {
    Definition*& definition = definitions_[*number];
    if (definition == nullptr) {
      const Outline::Entry& entry = outline_[*number];
      using Kind = Definition::Kind;
      definition = &program_.define(entry.is_head() ? Kind::head : Kind::non_terminal, expr.text);
      called_.push_back({&entry, definition});
    }
    return call({definition, false}, *program_.budget);
  }
  std::string label = expand(expr.text, expr.spelling);
  if (const auto found = vocabulary_.find_label(label)) return follow({*found}, *program_.budget);
  program_.charge.add(2 * sizeof label + label.size());
  program_.notes.unknown_labels.push_back(std::move(label));
  return nothing();
}

std::string Resolver::expand(std::string_view name, syntax::Spelling spelling) {
  const std::size_t colon = name.find(':');
  if (spelling != syntax::Spelling::bare || colon == std::string_view::npos)
    return std::string(name);
  if (!prefixes_) {
    prefixes_.emplace(tree_.prefixes.begin(), tree_.prefixes.end());
    for (auto& known : vocabulary_.prefixes()) prefixes_->insert(std::move(known));
  }
  const auto prefix = prefixes_->find(name.substr(0, colon));
  if (prefix == prefixes_->end()) return std::string(name);
  return '<' + prefix->second + std::string(name.substr(colon + 1)) + '>';
}

void Resolver::refuse(syntax::Position position, const std::string& message) const {
  syntax::refuse(text_, position, message);
}

}  // namespace waymark::query
