#include "query/syntax/path_parser.h"

#include <algorithm>
#include <charconv>

#include "query/support/stack.h"
#include "query/syntax/characters.h"

namespace waymark::query::syntax {
namespace {

using Kind = Expr::Kind;

// Makes `expr` the first part of a new node, in place. Out of line, as the refusals are, to keep
// the frames of the recursive functions small.
[[gnu::noinline]] void wrap(Expr& expr, Kind kind, Position position, std::size_t room) {
  std::vector<Expr> parts;
  parts.reserve(room);
  parts.push_back(std::move(expr));
  expr = {.kind = kind, .position = position, .parts = std::move(parts)};
}

}  // namespace

bool is_variable(const Token& token) {
  return token.spelling == Spelling::bare && word_length(token.written) == token.written.size() &&
         (token.written[0] < '0' || token.written[0] > '9');
}

Condition PathParser::condition() {
  Condition result{
      static_cast<Comparison>(std::ranges::find(kSigns, lexer_.token().written) - kSigns.begin())};
  advance();
  if (lexer_.at(Symbol::comparison)) fail("a condition is one of =, !=, <, <=, >, >= and ~");
  term(result.operands.emplace_back());
  return result;
}

bool PathParser::at_aggregate() const {
  return (at_word("count") || at_word("min") || at_word("max")) && is_before_bracket();
}

void PathParser::term(Term& term) {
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

void PathParser::literal_suffix(Term& term) {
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

Height PathParser::expression(Expr& out) { return infix<Kind::choice>(out); }

template <Expr::Kind kKind>
Height PathParser::infix(Expr& out) {
  const Position position = lexer_.token().position;
  Height height = operand<kKind>(out);
  if (!accept_infix(kKind)) return height;
  wrap(out, kKind, position, 4);
  do height = std::max(height, operand<kKind>(out.parts.emplace_back()));
  while (accept_infix(kKind));
  return above(height, position);
}

template <Expr::Kind kKind>
Height PathParser::operand(Expr& out) {
  if constexpr (kKind == Kind::choice) return filtered(out);
  return unary(out);
}

// `&` and `\` bind alike, from the left.
Height PathParser::filtered(Expr& out) {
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

bool PathParser::accept_infix(Kind kind) {
  if (kind == Kind::choice) return accept(Symbol::bar);
  return accept(Symbol::slash) || lexer_.at(Symbol::name) || lexer_.at(Symbol::family) ||
         lexer_.at(Symbol::open) || lexer_.at(Symbol::caret) || lexer_.at(Symbol::percent) ||
         lexer_.at(Symbol::bang) || lexer_.at(Symbol::open_square);
}

Height PathParser::unary(Expr& out) {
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

Height PathParser::group(Expr& out) {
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
Height PathParser::test(Expr& out) {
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
      fail_at(operand.position,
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
Height PathParser::negation(Expr& out) {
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

Height PathParser::leaf(Expr& out) {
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

bool PathParser::postfix(Expr& out) {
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

void PathParser::bounds(Expr& out) {
  out.max = out.min = count();
  if (accept(Symbol::comma)) {
    const Position position = lexer_.token().position;
    out.max = lexer_.at(Symbol::close_brace) ? std::nullopt : std::optional(count());
    if (out.max && *out.max < out.min)
      fail_at(position, "the upper bound is below the lower one; write the smaller first");
  }
  expect(Symbol::close_brace, "expected }, as in p{2}, p{2,5} or p{2,}");
}

std::uint32_t PathParser::count() {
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

Height PathParser::above(Height height, Position position) const {
  if (height >= kMaxNesting)
    fail_limit(position, "the query is nested too deeply: it", kMaxNesting,
               "levels; write it with fewer brackets and operators within one another");
  require_stack(height);
  return height + 1;
}

}  // namespace waymark::query::syntax
