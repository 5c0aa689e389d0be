// Any text either parses to a well-formed tree, or is refused as an invalid query.
#include <string>

#include "query/syntax/names.h"
#include "query/syntax/parser.h"
#include "storage/support/failure.h"
#include "tests/fuzz/fuzz.h"

namespace waymark::test {
namespace {

namespace syntax = query::syntax;
using Kind = syntax::Expr::Kind;

void check(const syntax::Expr& expr, std::size_t text_size, std::size_t depth = 0) {
  require(depth <= syntax::kMaxNesting, "the nesting is within its limit");
  require(expr.position <= text_size, "a position lies in the text");
  const std::size_t parts = expr.parts.size();
  switch (expr.kind) {
    case Kind::name:
    case Kind::family:
    case Kind::condition:
    case Kind::identity: require(parts == 0, "a leaf has no parts"); break;
    case Kind::inverse:
    case Kind::test:
    case Kind::repeat:
      require(parts == 1, "an inverse, a test or a repetition has one part");
      break;
    case Kind::other_label:
      for (const syntax::Expr& part : expr.parts)
        require((part.kind == Kind::inverse ? part.parts.at(0) : part).kind == Kind::name,
                "a negated set holds labels");
      break;
    case Kind::concat:
    case Kind::meet:
    case Kind::difference:
    case Kind::choice: require(parts >= 2, "an infix operator has two parts or more"); break;
  }
  require(expr.min <= expr.max.value_or(syntax::kMaxRepetition), "a repetition's bounds ascend");
  require(
      (expr.kind == Kind::condition) == (expr.condition && expr.condition->operands.size() == 1),
      "a test has one operand, and nothing else has any");
  if (expr.kind == Kind::name && !expr.text.empty()) {
    Budget budget;
    const syntax::Program again = syntax::parse(syntax::spell_label(expr.text), budget);
    require(again.expression && again.expression->kind == Kind::name &&
                again.expression->text == expr.text,
            "a label parses back from its spelling");
  }
  for (const syntax::Expr& part : expr.parts) check(part, text_size, depth + 1);
}

void check(const syntax::Atom& atom, std::size_t text_size) {
  using Form = syntax::Atom::Kind;
  const std::size_t terms = atom.kind == Form::edge ? 3 : atom.kind == Form::path ? 2 : 1;
  require(atom.kind == Form::head || atom.terms.size() == terms, "an atom has its terms");
  for (const syntax::Term& term : atom.terms) {
    require(term.position <= text_size, "a position lies in the text");
    require(term.kind != syntax::Term::Kind::aggregate, "a body has no aggregate");
  }
  check(atom.path, text_size);
}

void run(std::string_view text) {
  Budget budget;
  std::optional<syntax::Program> parsed;
  try {
    parsed.emplace(syntax::parse(text, budget));
  } catch (const Failure& failure) {
    return require(failure.fault() == Fault::invalid_query, "a refusal blames the query");
  }
  const syntax::Program& program = *parsed;
  require(program.expression || !program.productions.empty() || !program.rules.empty(),
          "a program has a statement");
  if (program.expression) check(*program.expression, text.size());
  for (const syntax::Production& production : program.productions)
    check(production.body, text.size());
  for (const syntax::Rule& rule : program.rules)
    for (const syntax::Atom& atom : rule.body) check(atom, text.size());
}

}  // namespace
}  // namespace waymark::test

int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  waymark::test::run(waymark::test::as_text(data, size));
  return 0;
}
