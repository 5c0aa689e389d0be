#include "query/resolve/resolver.h"

#include <algorithm>
#include <array>

#include "query/syntax/literals.h"
#include "query/syntax/refusal.h"
#include "storage/support/failure.h"

namespace waymark::query {

using syntax::Expr;
using syntax::Spelling;

namespace {

constexpr std::array<std::pair<std::string_view, std::string_view>, 4> kUsualPrefixes{{
    {"rdf:", "http://www.w3.org/1999/02/22-rdf-syntax-ns#"},
    {"rdfs:", "http://www.w3.org/2000/01/rdf-schema#"},
    {"owl:", "http://www.w3.org/2002/07/owl#"},
    {"xsd:", syntax::kXsd},
}};

std::string literal(std::string_view text, std::string_view language, std::string_view datatype) {
  std::string name;
  syntax::append_literal(name, text, language, datatype);
  return name;
}

}  // namespace

Resolver::Resolver(std::string_view text, const syntax::Program& tree, Vocabulary vocabulary,
                   Program& program)
    : text_(text),
      tree_(tree),
      vocabulary_(std::move(vocabulary)),
      program_(program),
      outline_(text, tree, *program.budget) {}

Path Resolver::path(const Expr& expr, const FamilyReader& family) {
  if (expr.kind == Expr::Kind::other_label) return other_label(expr);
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
    case Expr::Kind::difference:
      return difference(parts[0], choice({parts.begin() + 1, parts.end()}));
    case Expr::Kind::test: return test(parts[0]);
    case Expr::Kind::condition: return vertices_meeting(*expr.condition);
    case Expr::Kind::other_label:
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
  if (const auto number = outline_.find(expr))
    return call({&definition(*number, false), false}, *program_.budget);
  const std::optional<LabelId> found = label(expr);
  return found ? follow({*found}, *program_.budget) : nothing();
}

Definition& Resolver::definition(std::uint32_t entry, bool as_tuples) {
  Definition*& known = definitions_[{entry, as_tuples}];
  if (known != nullptr) return *known;
  using Kind = Definition::Kind;
  const Kind kind = as_tuples                   ? Kind::tuples
                    : outline_[entry].is_head() ? Kind::head
                                                : Kind::non_terminal;
  known = &program_.define(kind, std::string(outline_[entry].name));
  if (as_tuples) known->width = outline_[entry].rules[0]->terms.size();
  called_.push_back({&outline_[entry], known});
  return *known;
}

std::optional<LabelId> Resolver::label(const Expr& expr) {
  std::vector<std::string> names = expansions(expr.text, expr.spelling);
  if (expr.spelling == Spelling::bare && expr.text == "a")
    names.push_back('<' + std::string(kUsualPrefixes[0].second) + "type>");
  std::optional<LabelId> found;
  for (const std::string& name : names) {
    if (const std::optional<LabelId> next = vocabulary_.find_label(name)) found = next;
    // A label that has lost all its edges is still known, but hides no other reading.
    if (found && (vocabulary_.graph == nullptr || names.size() == 1 ||
                  vocabulary_.graph->stats({*found}).edges > 0))
      break;
  }
  if (found) return found;
  program_.charge.add(2 * sizeof(std::string) + names[0].size());
  program_.notes.unknown_labels.push_back(std::move(names[0]));
  return std::nullopt;
}

const std::vector<Arc>& Resolver::all_labels() {
  if (all_labels_) return *all_labels_;
  Pacer pacer(*program_.budget);
  all_labels_.emplace();
  for (std::uint32_t label = 0; label < vocabulary_.graph->label_bound(); ++label) {
    pacer.tick(8);
    if (vocabulary_.graph->stats({LabelId{label}}).edges > 0)
      all_labels_->push_back({LabelId{label}});
  }
  return *all_labels_;
}

[[gnu::noinline]] Path Resolver::other_label(const Expr& expr) {
  std::array<bool, 2> goes{expr.parts.empty(), false};  // forward, and backward
  std::vector<Arc> excluded;
  for (const Expr& part : expr.parts) {
    const bool is_inverse = part.kind == Expr::Kind::inverse;
    const Expr& written = is_inverse ? part.parts[0] : part;
    if (outline_.find(written))
      refuse(written.position, "! takes labels, and " + written.text +
                                   " is defined in the query; write p \\ " + written.text +
                                   " for the pairs of p without it, or quote it for the label");
    goes[is_inverse ? 1 : 0] = true;
    if (const std::optional<LabelId> found = label(written))
      excluded.push_back({*found, is_inverse});
  }
  std::ranges::sort(excluded);
  std::vector<Arc> arcs;
  for (const Arc forward : all_labels())
    for (const Arc arc : {forward, forward.reversed()})
      if (goes[arc.inverse ? 1 : 0] && !std::ranges::binary_search(excluded, arc))
        arcs.push_back(arc);
  return follow_any(std::move(arcs), *program_.budget);
}

[[gnu::noinline]] Path Resolver::vertices_meeting(const syntax::Condition& written) {
  if (written.comparison > Comparison::unequal)
    return condition(predicate(written), *program_.budget);
  const bool is_equal = written.comparison == Comparison::equal;
  std::vector<VertexId> listed;
  for (const syntax::Term& operand : written.operands)
    if (const auto found = first_vertex(readings(operand), is_equal)) listed.push_back(*found);
  const Path among = constant(std::move(listed), *program_.budget);
  return is_equal ? among : difference(identity(), among);
}

std::shared_ptr<const Predicate> Resolver::predicate(const syntax::Condition& written) {
  const bool is_identity = written.comparison <= Comparison::unequal;
  const storage::Graph& graph = *vocabulary_.graph;
  std::vector<std::string> operands;
  bool is_quoted = is_identity;
  for (const syntax::Term& operand : written.operands) {
    if (operand.kind == syntax::Term::Kind::variable) continue;
    is_quoted |= operand.spelling == Spelling::quoted && operand.language.empty() &&
                 operand.arguments.empty();
    const std::vector<std::string> names = readings(operand);
    const auto known = std::ranges::find_if(names, [&](const std::string& name) {
      return is_identity && (graph.find_vertex(name) || graph.find_label(name));
    });
    operands.push_back(known != names.end() ? *known : names[0]);
  }
  try {
    return std::make_shared<const Predicate>(is_identity ? Comparison::equal : written.comparison,
                                             std::move(operands), is_quoted, *program_.budget);
  } catch (const Failure& failure) {
    if (failure.fault() == Fault::invalid_query)
      refuse(written.operands[0].position, failure.what());
    throw;
  }
}

Path Resolver::vertex(const syntax::Term& term) {
  const std::optional<VertexId> found = first_vertex(readings(term), true);
  return found ? constant({*found}, *program_.budget) : nothing();
}

Path Resolver::vertices_named(std::span<const std::string> names) {
  Pacer pacer(*program_.budget);
  std::vector<VertexId> found;
  for (const std::string& name : names) {
    pacer.tick(256);
    std::optional<VertexId> vertex = vocabulary_.graph->find_vertex(name);
    if (!vertex) vertex = first_vertex(readings(name), true);
    if (vertex) found.push_back(*vertex);
  }
  return constant(std::move(found), *program_.budget);
}

std::optional<VertexId> Resolver::first_vertex(const std::vector<std::string>& names,
                                               bool is_noted) {
  for (const std::string& name : names)
    if (const std::optional<VertexId> found = vocabulary_.graph->find_vertex(name)) return found;
  if (is_noted) program_.notes.unknown_vertices.push_back(expand(names[0], Spelling::bare));
  return std::nullopt;
}

std::vector<std::string> Resolver::readings(const syntax::Term& term) {
  if (term.kind == syntax::Term::Kind::parameter) {
    const auto value = vocabulary_.parameters->find(term.text);
    if (value != vocabulary_.parameters->end()) return readings(value->second);
    refuse(term.position, "the parameter $" + term.text +
                              " has no value; pass one, as in --param " + term.text + "=VERTEX");
  }
  if (!term.language.empty()) return {literal(term.text, term.language, "")};
  if (!term.arguments.empty()) {
    const syntax::Term& type = term.arguments[0];
    const std::string iri = expansions(type.text, type.spelling).back();
    if (!iri.starts_with('<'))
      refuse(type.position, "a datatype is an IRI, or a name with a known prefix, as in xsd:date");
    return {literal(term.text, "", iri)};
  }
  std::vector<std::string> names = expansions(term.text, term.spelling);
  const std::string type =
      term.spelling == Spelling::bare ? syntax::datatype_of_number(term.text) : "";
  if (term.spelling == Spelling::quoted || !type.empty())
    names.push_back(literal(term.text, "", type));
  return names;
}

std::vector<std::string> Resolver::readings(const std::string& name) {
  std::vector<std::string> names = expansions(name, Spelling::bare);
  if (names[0] != name) names.insert(names.begin(), name);
  if (const std::size_t end = name.rfind('"'); name.starts_with('"') && end > 0) {
    const std::string_view text = std::string_view(name).substr(1, end - 1);
    const std::string_view rest = std::string_view(name).substr(end + 1);
    if (rest.starts_with('@')) names.push_back(literal(text, rest.substr(1), ""));
    if (rest.starts_with("^^"))
      names.push_back(literal(text, "", expansions(rest.substr(2), Spelling::bare).back()));
  }
  names.push_back(literal(name, "", syntax::datatype_of_number(name)));
  return names;
}

// What expand() gives, and after it the IRI by one of the usual prefixes if none was declared.
std::vector<std::string> Resolver::expansions(std::string_view name, Spelling spelling) {
  std::vector<std::string> names{expand(name, spelling)};
  for (const auto& [prefix, iri] : kUsualPrefixes)
    if (spelling == Spelling::bare && names[0].starts_with(prefix))
      names.push_back('<' + std::string(iri).append(name.substr(prefix.size())) + '>');
  return names;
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
