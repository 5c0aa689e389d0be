#include "tests/support/query_tree.h"

#include <algorithm>
#include <utility>

namespace waymark::test {
namespace {

using Kind = Expr::Kind;

Expr node(Kind kind, Expr first) {
  Expr expr{.kind = kind};
  expr.parts.push_back(std::move(first));
  return expr;
}

Expr node(Kind kind, Expr first, Expr second) {
  Expr expr = node(kind, std::move(first));
  expr.parts.push_back(std::move(second));
  return expr;
}

std::string in_quotes(const std::string& name) {
  std::string text = "\"";
  for (const char c : name) {
    if (c == '"' || c == '\\' || c == '\n') text += '\\';
    text += c == '\n' ? 'n' : c;
  }
  return text + '"';
}

std::string label_text(const std::string& name) {
  const auto is_plain = [](char c) {
    return (c >= 'a' && c <= 'z') || (c >= '0' && c <= '9') || c == '_';
  };
  const bool is_keyword = name == "id" || name.starts_with("eps");
  return std::ranges::all_of(name, is_plain) && !is_keyword ? name : in_quotes(name);
}

std::string bounds_text(unsigned min, std::optional<unsigned> max) {
  if (!max && min <= 1) return min == 0 ? "*" : "+";
  if (min == 0 && max == 1U) return "?";
  if (max == min) return '{' + std::to_string(min) + '}';
  return '{' + std::to_string(min) + ',' + (max ? std::to_string(*max) : "") + '}';
}

std::string term_text(const Term& term) {
  if (term.kind == Term::Kind::vertex) return in_quotes(term.name);
  return term.kind == Term::Kind::parameter ? '$' + term.name : term.name;
}

std::string list_text(const std::vector<Term>& terms) {
  std::string text;
  for (const Term& term : terms) text += (text.empty() ? "" : ", ") + term_text(term);
  return text;
}

std::string condition_text(const Condition& condition) {
  if (condition.sign.empty()) return "";
  const std::string operands = list_text(condition.operands);
  return ' ' + condition.sign + ' ' + (condition.sign == "in" ? '(' + operands + ')' : operands);
}

std::string atom_text(const Atom& atom) {
  const std::string mode = atom.mode == Atom::Mode::negated    ? "not "
                           : atom.mode == Atom::Mode::optional ? "optional "
                                                               : "";
  if (!atom.head.empty()) return mode + atom.head + '(' + list_text(atom.arguments) + ')';
  return mode + '(' + term_text(atom.source) + ", " +
         (atom.label.empty() ? atom.path.text() : '?' + atom.label) + ", " +
         term_text(atom.target) + ')';
}

std::string rule_text(const Rule& rule) {
  std::string text = rule.head + '(' + list_text(rule.terms);
  for (const auto& [function, arguments] : rule.aggregates)
    text += (text.ends_with('(') ? "" : ", ") + function + '(' + list_text(arguments) + ')';
  text += ") <- ";
  for (const Atom& atom : rule.body) text += (text.ends_with(')') ? ", " : "") + atom_text(atom);
  for (const auto& [variable, condition, negated] : rule.comparisons)
    text += (negated ? ", not " : ", ") + variable + condition_text(condition);
  return text;
}

}  // namespace

Expr label(std::string name) { return {.kind = Kind::label, .name = std::move(name)}; }
Expr family(std::string prefix, std::string variable) {
  return {.kind = Kind::family, .name = std::move(prefix), .variable = std::move(variable)};
}
Expr defined(std::string name) { return {.kind = Kind::defined, .name = std::move(name)}; }
Expr identity() { return {}; }
Expr inverse(Expr body) { return node(Kind::inverse, std::move(body)); }
Expr repeat(Expr body, unsigned min, std::optional<unsigned> max) {
  Expr expr = node(Kind::repeat, std::move(body));
  expr.min = min;
  expr.max = max;
  return expr;
}
Expr operator/(Expr first, Expr second) {
  return node(Kind::concat, std::move(first), std::move(second));
}
Expr operator&(Expr first, Expr second) {
  return node(Kind::meet, std::move(first), std::move(second));
}
Expr operator-(Expr first, Expr second) {
  return node(Kind::difference, std::move(first), std::move(second));
}

Expr operator|(Expr first, Expr second) {
  return node(Kind::choice, std::move(first), std::move(second));
}

// The kinds are listed from the tightest binding to the loosest, and only brackets that this order
// needs are written.
std::string Expr::text() const {
  const auto part = [&](std::size_t i) {
    const bool is_loose = parts[i].kind > kind ||
                          (kind == Kind::repeat && parts[i].kind == Kind::inverse) ||
                          (kind == Kind::difference && i == 1 && parts[i].kind >= Kind::meet);
    return is_loose ? '(' + parts[i].text() + ')' : parts[i].text();
  };
  switch (kind) {
    case Kind::label: return label_text(name);
    case Kind::family: return label_text(name) + '$' + variable;
    case Kind::defined: return name;
    case Kind::identity: break;
    case Kind::others: {
      std::string set;
      for (const Expr& each : parts) set += (set.empty() ? "" : " | ") + each.text();
      return parts.empty() ? "%" : parts.size() == 1 ? '!' + set : "!(" + set + ')';
    }
    case Kind::test:
    case Kind::failed_test:
      return (kind == Kind::test ? "[" : "![") + (parts.empty() ? "" : parts[0].text()) +
             condition_text(condition) + ']';
    case Kind::inverse: return '^' + part(0);
    case Kind::repeat: return part(0) + bounds_text(min, max);
    case Kind::concat: return part(0) + '/' + part(1);
    case Kind::meet: return part(0) + " & " + part(1);
    case Kind::difference: return part(0) + " \\ " + part(1);
    case Kind::choice: return part(0) + " | " + part(1);
  }
  return "id";
}

std::vector<Term> Atom::terms() const {
  if (!head.empty()) return arguments;
  return label.empty() ? std::vector{source, target} : std::vector{source, {label}, target};
}

std::string Query::text() const {
  std::string text;
  for (const Production& production : productions)
    text += production.head + " -> " + production.body.text() + '\n';
  for (const Rule& rule : rules) text += rule_text(rule) + '\n';
  return expression ? text + expression->text() : text;
}

}  // namespace waymark::test
