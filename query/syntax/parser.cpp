#include "query/syntax/parser.h"

#include <map>
#include <string>

#include "query/syntax/characters.h"
#include "query/syntax/lexer.h"
#include "query/syntax/other_languages.h"
#include "query/syntax/path_parser.h"
#include "query/syntax/refusal.h"
#include "storage/support/failure.h"

namespace waymark::query::syntax {
namespace {

// Reads statements: prefixes, productions, rules, and the one path expression.
class Parser : PathParser {
 public:
  Parser(std::string_view text, Budget& budget, Program& program)
      : PathParser(text, budget, program.charge), program_(program) {}

  void read() {
    while (!lexer_.at(Symbol::end))
      if (!accept(Symbol::separator)) statement();
    if (!program_.expression && program_.productions.empty() && program_.rules.empty())
      fail("the query is empty; write a path such as knows/likes, a grammar or a rule");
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

  // Up to and with the closing bracket.
  void terms(std::vector<Term>& list, bool may_aggregate, const char* complaint) {
    if (accept(Symbol::close)) return;
    do may_aggregate&& at_aggregate() ? aggregate(list.emplace_back()) : term(list.emplace_back());
    while (accept(Symbol::comma));
    expect(Symbol::close, complaint);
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

  Program& program_;
  std::map<std::string_view, std::string_view> prefixes_;
};

}  // namespace

Program parse(std::string_view text, Budget& budget) {
  if (text.size() > kMaxTextBytes)
    refuse(text, 0,
           "the query passes the limit of " + std::to_string(kMaxTextBytes >> 20) +
               " MiB of text; split it into several");
  try {
    Program program{Charge(budget, text.size())};
    Parser(text, budget, program).read();
    return program;
  } catch (const Failure& failure) {
    if (failure.fault() != Fault::invalid_query) throw;
    if (const auto remark = remark_on_language(text)) refuse(text, 0, *remark);
    throw;
  }
}

}  // namespace waymark::query::syntax
