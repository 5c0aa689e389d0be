#include "query/syntax/parser.h"

#include <algorithm>
#include <charconv>
#include <map>
#include <string>

#include "query/support/stack.h"
#include "query/syntax/characters.h"
#include "query/syntax/lexer.h"
#include "query/syntax/other_languages.h"
#include "query/syntax/refusal.h"
#include "storage/support/failure.h"

namespace waymark::query::syntax {
namespace {

using Kind = Expr::Kind;
// How many operators lie within one another in an expression.
using Height = std::uint32_t;

// A token makes at most one node, in a vector that may have as much room again.
constexpr std::size_t kBytesForToken = 2 * sizeof(Expr);
constexpr std::uint32_t kTokensAtOnce = 32;
constexpr const char* kMisplacedAggregate =
    "count, min and max stand only in the head of the answer, as in ans(x, count(y)) <- (x, knows, "
    "y); to see the largest, use --order-by and --limit";

// Makes `expr` the first part of a new node, in place. Out of line, as the refusals are, to keep
// the frames of the recursive functions small.
[[gnu::noinline]] void wrap(Expr& expr, Kind kind, Position position, std::size_t room) {
  std::vector<Expr> parts;
  parts.reserve(room);
  parts.push_back(std::move(expr));
  expr = {.kind = kind, .position = position, .parts = std::move(parts)};
}

bool is_variable(const Token& token) {
  return token.spelling == Spelling::bare && word_length(token.written) == token.written.size() &&
         (token.written[0] < '0' || token.written[0] > '9');
}

bool is_bare_name(const Token& token) {
  return token.symbol == Symbol::name && token.spelling == Spelling::bare;
}

class Parser {
 public:
  Parser(std::string_view text, Budget& budget)
      : text_(text), budget_(budget), lexer_(text), program_{Charge(budget, text.size())} {}

  Program program() && {
    while (!lexer_.at(Symbol::end))
      if (!accept(Symbol::separator)) statement();
    if (!program_.expression && program_.productions.empty() && program_.rules.empty())
      fail("the query is empty; write a path such as knows/likes, a grammar or a rule");
    return std::move(program_);
  }

 private:
  enum class Statement : std::uint8_t { prefix, production, rule, expression };

  Statement classify() const {
    if (!lexer_.at(Symbol::name)) return Statement::expression;
    Lexer ahead = lexer_;
    ahead.advance();
    if (ahead.at(Symbol::produces)) return Statement::production;
    if (ahead.at(Symbol::holds_if)) return Statement::rule;
    if (ahead.at(Symbol::open)) return is_head(ahead) ? Statement::rule : Statement::expression;
    const std::string_view word = lexer_.token().written;
    if (!is_bare_name(ahead.token())) return Statement::expression;
    const bool declares = is_prefix_keyword(word) && ahead.token().written.ends_with(':');
    ahead.advance();
    return declares || (word == "PREFIX" && ahead.token().spelling == Spelling::iri)
               ? Statement::prefix
               : Statement::expression;
  }

  // Tells `ans(x)` before an arrow, `ans()` and `ans(x, y)` from a concatenation such as `a(b)`.
  static bool is_head(Lexer& ahead) {
    ahead.advance();
    if (ahead.at(Symbol::close)) return true;
    for (int open = 1; open > 0; ahead.advance()) {
      if (ahead.at(Symbol::comma)) return true;
      if (ahead.at(Symbol::end) || ahead.at(Symbol::open_brace)) return false;
      open += ahead.at(Symbol::open) ? 1 : ahead.at(Symbol::close) ? -1 : 0;
    }
    return ahead.at(Symbol::holds_if) || ahead.at(Symbol::produces);
  }

  void statement() {
    switch (classify()) {
      case Statement::prefix: return prefix();
      case Statement::production: production(); break;
      case Statement::rule: rule(); break;
      case Statement::expression:
        if (program_.expression && (lexer_.at(Symbol::produces) || lexer_.at(Symbol::holds_if)))
          fail("a line cannot start with an arrow; end the line before it in the arrow instead");
        if (program_.expression)
          fail(
              "a query has one path expression; to go on with the one before, end its line in "
              "an operator such as / or |");
        expression(program_.expression.emplace());
    }
    if (accept(Symbol::full_stop) || lexer_.at(Symbol::separator) || lexer_.at(Symbol::end)) return;
    if (lexer_.at(Symbol::produces) || lexer_.at(Symbol::holds_if))
      fail(
          "an arrow follows one head, as in S -> a S b or ans(x) <- (x, a, y); separate "
          "statements with ; or a line end");
    if (lexer_.at(Symbol::comparison))
      fail("a condition stands in a test, as in knows/[age >= 18], or after a comma in a rule");
    if (lexer_.at(Symbol::language)) fail("a literal stands where a vertex can, and not in a path");
    if (lexer_.at(Symbol::comma))
      fail("a comma belongs in a rule, as in ans(x) <- (x, a, y); join paths with /, & or |");
    fail("expected an operator or the end of the statement");
  }

  void prefix() {
    advance();
    const Token name = lexer_.token();
    if (name.written.find(':') != name.written.size() - 1)
      fail("a prefix ends in its only colon: write PREFIX ex: <http://example.org/>");
    advance();
    if (!lexer_.at(Symbol::name) || lexer_.token().spelling != Spelling::iri)
      fail("expected an IRI, as in PREFIX ex: <http://example.org/>");
    const std::string_view iri = lexer_.token().written;
    const auto [known, is_new] = prefixes_.emplace(name.written, iri);
    if (known->second != iri)
      refuse(text_, name.position, "this prefix already has another meaning; rename one of them");
    if (is_new)
      program_.prefixes.emplace_back(name.written.substr(0, name.written.size() - 1),
                                     iri.substr(1, iri.size() - 2));
    advance();
    accept(Symbol::full_stop);
  }

  std::string head() {
    if (!is_bare_name(lexer_.token()))
      fail("a head is a bare name such as S or ans; a quoted name or an IRI is always a label");
    if (is_identity_keyword(lexer_.token().written))
      fail("this word stands for the empty path; give the head another name");
    std::string name = lexer_.token().text();
    advance();
    return name;
  }

  void production() {
    Production& production = program_.productions.emplace_back();
    production.position = lexer_.token().position;
    production.head = head();
    advance();
    expression(production.body);
  }

  void rule() {
    Rule& rule = program_.rules.emplace_back();
    rule.position = lexer_.token().position;
    rule.head = head();
    expect(Symbol::open,
           "a rule's head lists its columns, as in ans(x, y) <- ...; a grammar has ->");
    terms(rule.terms, true, "expected , or ) in the head, as in ans(x, y)");
    expect(Symbol::holds_if, "expected <- and a body on this line, as in ans(x) <- (x, knows, y)");
    rule.body.reserve(4);
    do atom(rule.body.emplace_back());
    while (accept(Symbol::comma));
    if (lexer_.at(Symbol::open)) fail("expected a comma between two atoms");
    if (lexer_.at(Symbol::bar)) fail("for a union, write a second rule with the same head");
    if (lexer_.at(Symbol::ampersand)) fail("atoms are joined by commas: write , instead");
  }

  bool at_word(std::string_view word) const {
    return is_bare_name(lexer_.token()) && lexer_.token().written == word;
  }
  bool is_before_bracket() const {
    Lexer ahead = lexer_;
    ahead.advance();
    return ahead.at(Symbol::open);
  }

  void atom(Atom& atom) {
    atom.position = lexer_.token().position;
    if (at_word("not") || at_word("optional")) {
      atom.mode = at_word("not") ? Atom::Mode::negated : Atom::Mode::optional;
      advance();
    }
    if (accept(Symbol::open)) return triple(atom);
    if (!lexer_.at(Symbol::name) && !lexer_.at(Symbol::family) && !lexer_.at(Symbol::plus))
      fail(
          "expected an atom (source, path, target), as in (x, knows, y), or a condition such as x "
          "!= y");
    if (is_bare_name(lexer_.token()) && is_before_bracket()) {
      atom.kind = Atom::Kind::head;
      leaf(atom.path);
      advance();
      terms(atom.terms, false, "expected , or ), as in h(x, y)");
      if (lexer_.at(Symbol::comparison)) fail_at(atom.path.position, kMisplacedAggregate);
      return;
    }
    if (atom.mode == Atom::Mode::optional)
      fail("optional takes an atom, as in optional (x, likes, y)");
    atom.kind = Atom::Kind::condition;
    term(atom.terms.emplace_back());
    lexer_.prefer_comparison();
    if (at_word("in")) {
      advance();
      expect(Symbol::open, R"(expected a list, as in x in ("a", "b"))");
      return terms(atom.condition.operands, false, R"(expected , or ), as in x in ("a", "b"))");
    }
    if (!lexer_.at(Symbol::comparison))
      fail("expected =, !=, <, <=, >, >=, ~ or in; an atom has brackets, as in (x, knows, y)");
    atom.condition = condition();
  }

  void triple(Atom& atom) {
    atom.terms.resize(2);
    term(atom.terms[0]);
    expect(Symbol::comma, "expected a comma: an atom is (source, path, target)");
    if (accept(Symbol::question)) {
      atom.kind = Atom::Kind::edge;
      if (!lexer_.at(Symbol::name) || !is_variable(lexer_.token()))
        fail("expected a variable for the label, as in (x, ?p, y)");
      term(atom.terms.emplace_back());
      if (!lexer_.at(Symbol::comma))
        fail(
            "a variable stands for the label of one edge, as in (x, ?p, y); in a path, write % for "
            "any label");
    } else {
      expression(atom.path);
    }
    expect(Symbol::comma, "expected a comma and a target: an atom is (source, path, target)");
    term(atom.terms[1]);
    expect(Symbol::close, "expected ): an atom is (source, path, target)");
  }

  [[gnu::noinline]] Condition condition() {
    Condition result{static_cast<Comparison>(std::ranges::find(kSigns, lexer_.token().written) -
                                             kSigns.begin())};
    advance();
    if (lexer_.at(Symbol::comparison)) fail("a condition is one of =, !=, <, <=, >, >= and ~");
    term(result.operands.emplace_back());
    return result;
  }

  // Up to and with the closing bracket.
  void terms(std::vector<Term>& list, bool may_aggregate, const char* complaint) {
    if (accept(Symbol::close)) return;
    do may_aggregate&& at_aggregate() ? aggregate(list.emplace_back()) : term(list.emplace_back());
    while (accept(Symbol::comma));
    expect(Symbol::close, complaint);
  }

  bool at_aggregate() const {
    return (at_word("count") || at_word("min") || at_word("max")) && is_before_bracket();
  }

  void aggregate(Term& out) {
    out = {.kind = Term::Kind::aggregate,
           .position = lexer_.token().position,
           .text = lexer_.token().text() + '(',
           .function = at_word("count") ? Function::count
                       : at_word("min") ? Function::min
                                        : Function::max};
    advance();
    advance();
    do {
      if (!lexer_.at(Symbol::name) || !is_variable(lexer_.token()))
        fail("expected a variable, as in count(y), count(y, z), min(y) or max(y)");
      term(out.arguments.emplace_back());
      out.text += (out.arguments.size() > 1 ? ", " : "") + out.arguments.back().text;
    } while (out.function == Function::count && accept(Symbol::comma));
    expect(Symbol::close, "expected ), as in count(y), count(y, z), min(y) or max(y)");
    out.text += ')';
  }

  void term(Term& term) {
    if (at_aggregate()) fail(kMisplacedAggregate);
    lexer_.prefer_number();
    const Token& token = lexer_.token();
    term.position = token.position;
    term.spelling = token.spelling;
    if (lexer_.at(Symbol::name)) {
      term.kind = is_variable(token) ? Term::Kind::variable : Term::Kind::vertex;
      term.text = token.text();
    } else if (lexer_.at(Symbol::family) && token.written.empty()) {
      term.kind = Term::Kind::parameter;
      term.text = token.variable;
    } else {
      fail("expected a variable such as x, a vertex such as \"Nobel\" or a parameter such as $who");
    }
    advance();
    if (term.spelling == Spelling::quoted) literal_suffix(term);
  }

  void literal_suffix(Term& term) {
    if (lexer_.at(Symbol::language)) {
      term.language = lexer_.token().written.substr(1);
      if (term.language.empty()) fail("expected a language, as in \"chat\"@fr");
      advance();
    } else if (accept(Symbol::caret)) {
      if (!accept(Symbol::caret) || !lexer_.at(Symbol::name))
        fail("expected ^^ and a datatype, as in \"true\"^^xsd:boolean");
      const Token& type = lexer_.token();
      term.arguments.push_back({Term::Kind::vertex, type.position, type.spelling, type.text()});
      advance();
    }
  }

  // The functions below fill in an empty Expr.
  Height expression(Expr& out) { return infix<Kind::choice>(out); }

  template <Kind kKind>
  Height infix(Expr& out) {
    const Position position = lexer_.token().position;
    Height height = operand<kKind>(out);
    if (!accept_infix(kKind)) return height;
    wrap(out, kKind, position, 4);
    do height = std::max(height, operand<kKind>(out.parts.emplace_back()));
    while (accept_infix(kKind));
    return above(height, position);
  }

  template <Kind kKind>
  Height operand(Expr& out) {
    if constexpr (kKind == Kind::choice) return filtered(out);
    return unary(out);
  }

  // `&` and `\` bind alike, from the left.
  Height filtered(Expr& out) {
    const Position position = lexer_.token().position;
    Height height = infix<Kind::concat>(out);
    while (lexer_.at(Symbol::ampersand) || lexer_.at(Symbol::backslash)) {
      const Symbol sign = lexer_.token().symbol;
      wrap(out, sign == Symbol::ampersand ? Kind::meet : Kind::difference, position, 4);
      while (accept(sign)) height = std::max(height, infix<Kind::concat>(out.parts.emplace_back()));
      height = above(height, position);
    }
    return height;
  }

  bool accept_infix(Kind kind) {
    if (kind == Kind::choice) return accept(Symbol::bar);
    return accept(Symbol::slash) || lexer_.at(Symbol::name) || lexer_.at(Symbol::family) ||
           lexer_.at(Symbol::open) || lexer_.at(Symbol::caret) || lexer_.at(Symbol::percent) ||
           lexer_.at(Symbol::bang) || lexer_.at(Symbol::open_square);
  }

  Height unary(Expr& out) {
    const Position position = lexer_.token().position;
    Height inversions = 0;
    while (accept(Symbol::caret)) inversions = above(inversions, position);
    Height height = lexer_.at(Symbol::open)          ? group(out)
                    : lexer_.at(Symbol::open_square) ? test(out)
                    : lexer_.at(Symbol::bang)        ? negation(out)
                                                     : leaf(out);
    while (postfix(out)) height = above(height, position);
    for (; inversions > 0; --inversions) {
      height = above(height, position);
      wrap(out, Kind::inverse, position, 1);
    }
    return height;
  }

  Height group(Expr& out) {
    const Position position = lexer_.token().position;
    groups_ = above(groups_, position);
    advance();
    const Height height = expression(out);
    if (lexer_.at(Symbol::end)) fail_at(position, "this bracket is never closed; add )");
    if (lexer_.at(Symbol::comma))
      fail("a comma cannot stand in a path; an atom needs a head, as in ans(x) <- (x, a, y)");
    expect(Symbol::close, "expected an operator or )");
    --groups_;
    return height;
  }

  // `[p]`, `[= t]`, or `[p = t]`, which is `[p/[= t]]`.
  [[gnu::noinline]] Height test(Expr& out) {
    const Position position = lexer_.token().position;
    groups_ = above(groups_, position);
    advance();
    const bool has_path = !lexer_.at(Symbol::comparison);
    Height height = has_path ? expression(out) : 0;
    if (lexer_.at(Symbol::comparison)) {
      if (has_path) {
        wrap(out, Kind::concat, position, 2);
        height = above(height, position);
      }
      Expr& last = has_path ? out.parts.emplace_back() : out;
      last.kind = Kind::condition;
      last.position = lexer_.token().position;
      last.condition = std::make_shared<const Condition>(condition());
      if (const Term& operand = last.condition->operands[0]; operand.kind == Term::Kind::variable)
        fail_at(
            operand.position,
            "a test compares with a constant or a parameter, as in [= \"ann\"]; put this name in "
            "quotes, or compare variables in a rule's body, as in x != y");
    }
    if (lexer_.at(Symbol::end)) fail_at(position, "this bracket is never closed; add ]");
    expect(Symbol::close_square,
           "expected an operator, a condition or ], as in [knows] or [age >= 18]");
    --groups_;
    wrap(out, Kind::test, position, 1);
    return above(height, position);
  }

  // `![p]`, which is `id \ [p]`; or `!a`, `!^a` and `!(a | ^b)`.
  [[gnu::noinline]] Height negation(Expr& out) {
    const Position position = out.position = lexer_.token().position;
    advance();
    if (lexer_.at(Symbol::open_square)) {
      wrap(out, Kind::difference, position, 2);
      return above(test(out.parts.emplace_back()), position);
    }
    constexpr const char* kOnlyLabels =
        "! takes labels, as in !a or !(a | ^b), or a test, as in ![a/b]; for the pairs of p that "
        "are not pairs of q, write p \\ q";
    out.kind = Kind::other_label;
    const bool is_list = accept(Symbol::open);
    do {
      const bool is_inverse = accept(Symbol::caret);
      if (!lexer_.at(Symbol::name) ||
          (is_bare_name(lexer_.token()) && is_identity_keyword(lexer_.token().written)))
        fail(kOnlyLabels);
      Expr& label = out.parts.emplace_back();
      leaf(label);
      if (is_inverse) wrap(label, Kind::inverse, label.position, 1);
    } while (is_list && accept(Symbol::bar));
    if (is_list) expect(Symbol::close, kOnlyLabels);
    return 2;
  }

  [[gnu::noinline]] Height leaf(Expr& out) {
    const Token& token = lexer_.token();
    out.position = token.position;
    if (accept(Symbol::percent)) return out.kind = Kind::other_label, 0;
    if (!lexer_.at(Symbol::name) && !lexer_.at(Symbol::family))
      fail("expected a label, id, ^ or ( here; the empty path is written eps");
    if (!is_bare_name(token) || !is_identity_keyword(token.written)) {
      out.kind = lexer_.at(Symbol::name) ? Kind::name : Kind::family;
      out.spelling = token.spelling;
      out.text = token.text();
      if (out.kind == Kind::family) out.variable = token.variable;
    }
    advance();
    return 0;
  }

  [[gnu::noinline]] bool postfix(Expr& out) {
    const Symbol symbol = lexer_.token().symbol;
    const bool repeats = symbol == Symbol::star || symbol == Symbol::plus ||
                         symbol == Symbol::question || symbol == Symbol::open_brace;
    if (!repeats && symbol != Symbol::superscript_minus) return false;
    wrap(out, repeats ? Kind::repeat : Kind::inverse, out.position, 1);
    advance();
    if (symbol == Symbol::plus) out.min = 1;
    if (symbol == Symbol::question) out.max = 1;
    if (symbol == Symbol::open_brace) bounds(out);
    return true;
  }

  void bounds(Expr& out) {
    out.max = out.min = count();
    if (accept(Symbol::comma)) {
      const Position position = lexer_.token().position;
      out.max = lexer_.at(Symbol::close_brace) ? std::nullopt : std::optional(count());
      if (out.max && *out.max < out.min)
        fail_at(position, "the upper bound is below the lower one; write the smaller first");
    }
    expect(Symbol::close_brace, "expected }, as in p{2}, p{2,5} or p{2,}");
  }

  std::uint32_t count() {
    const std::string_view digits = lexer_.token().written;
    if (!lexer_.at(Symbol::name) || digits.find_first_not_of("0123456789") != digits.npos)
      fail("expected a count, as in p{2}, p{0,5} or p{2,}");
    std::uint32_t value = 0;
    const auto result = std::from_chars(digits.data(), digits.data() + digits.size(), value);
    if (result.ec != std::errc() || value > kMaxRepetition)
      fail_limit(lexer_.token().position, "this count", kMaxRepetition,
                 "repetitions; write + or * for any number");
    advance();
    return value;
  }

  Height above(Height height, Position position) const {
    if (height >= kMaxNesting)
      fail_limit(position, "the query is nested too deeply: it", kMaxNesting,
                 "levels; write it with fewer brackets and operators within one another");
    require_stack(height);
    return height + 1;
  }

  void advance() {
    if (tokens_ % kTokensAtOnce == 0) {
      budget_.check();
      program_.charge.add(kTokensAtOnce * kBytesForToken);
    }
    if (++tokens_ > kMaxTokens)
      fail_limit(lexer_.token().position, "the query", kMaxTokens,
                 "names and operators; split it into several");
    lexer_.advance();
  }
  bool accept(Symbol symbol) {
    if (!lexer_.at(symbol)) return false;
    advance();
    return true;
  }
  void expect(Symbol symbol, const char* message) {
    if (!accept(symbol)) fail(message);
  }

  [[noreturn]] void fail(const char* message) const { fail_at(lexer_.token().position, message); }
  [[noreturn, gnu::noinline]] void fail_at(Position position, const char* message) const {
    refuse(text_, position, message);
  }
  [[noreturn, gnu::noinline]] void fail_limit(Position position, const char* subject,
                                              std::uint32_t limit, const char* rest) const {
    refuse(text_, position,
           std::string(subject) + " passes the limit of " + std::to_string(limit) + ' ' + rest);
  }

  std::string_view text_;
  Budget& budget_;
  Lexer lexer_;
  Program program_;
  std::map<std::string_view, std::string_view> prefixes_;
  std::uint32_t tokens_ = 0;
  Height groups_ = 0;
};

}  // namespace

Program parse(std::string_view text, Budget& budget) {
  if (text.size() > kMaxTextBytes)
    refuse(text, 0,
           "the query passes the limit of " + std::to_string(kMaxTextBytes >> 20) +
               " MiB of text; split it into several");
  try {
    return Parser(text, budget).program();
  } catch (const Failure& failure) {
    if (failure.fault() != Fault::invalid_query) throw;
    if (const auto remark = remark_on_language(text)) refuse(text, 0, *remark);
    throw;
  }
}

}  // namespace waymark::query::syntax
