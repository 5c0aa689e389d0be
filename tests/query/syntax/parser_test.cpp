#include "query/syntax/parser.h"

#include <gtest/gtest.h>

#include <array>
#include <string>

#include "query/syntax/names.h"
#include "storage/support/failure.h"
#include "tests/support/random.h"

namespace waymark::query::syntax {
namespace {

using namespace std::string_literals;

// Operators first, in brackets.
std::string show(const Expr& expr) {
  if (expr.kind == Expr::Kind::name) return '[' + expr.text + ']';
  if (expr.kind == Expr::Kind::family) return '[' + expr.text + "]$" + expr.variable;
  if (expr.kind == Expr::Kind::identity) return "id";
  std::string text = expr.kind == Expr::Kind::inverse  ? "(^"
                     : expr.kind == Expr::Kind::concat ? "(/"
                     : expr.kind == Expr::Kind::meet   ? "(&"
                                                       : "(|";
  if (expr.kind == Expr::Kind::repeat)
    text = '(' + std::to_string(expr.min) + ".." + (expr.max ? std::to_string(*expr.max) : "");
  for (const Expr& part : expr.parts) text += ' ' + show(part);
  return text + ')';
}

Program parse(std::string_view text) {
  static Budget budget;
  return syntax::parse(text, budget);
}

std::string tree(std::string_view text) { return show(parse(text).expression.value()); }

std::string refusal(std::string_view text) {
  try {
    parse(text);
  } catch (const Failure& failure) {
    EXPECT_EQ(failure.fault(), Fault::invalid_query);
    return failure.what();
  }
  return "accepted";
}

std::string times(std::size_t count, std::string_view text) {
  std::string repeated;
  for (std::size_t i = 0; i < count; ++i) repeated += text;
  return repeated;
}

#define EXPECT_REFUSED(text, part) EXPECT_PRED_FORMAT2(testing::IsSubstring, part, refusal(text))

TEST(Parser, BindsRepetitionThenInverseConcatenationIntersectionAndUnion) {
  EXPECT_EQ(tree("a | b & ^c* d/e"), "(| [a] (& [b] (/ (^ (0.. [c])) [d] [e])))");
  EXPECT_EQ(tree("(a | b)+(c)^d"), "(/ (1.. (| [a] [b])) [c] (^ [d]))");
  EXPECT_EQ(tree("a(b)"), "(/ [a] [b])");
  EXPECT_EQ(tree("a? b{2} c{2,5} d{ 2 , }"), "(/ (0..1 [a]) (2..2 [b]) (2..5 [c]) (2.. [d]))");
}

TEST(Parser, TakesEverySpelling) {
  EXPECT_EQ(tree("a⁻∘b◦c·d∩e∪f⁻¹"), tree("^a/b/c/d & e | ^f"));
  EXPECT_EQ(tree("id eps epsilon ε \"id\" εx"), "(/ id id id id [id] [εx])");
  EXPECT_EQ(tree("\uFEFFa\u00A0b\u3000c"), "(/ [a] [b] [c])");
  EXPECT_EQ(parse("p(x) :- (x, a, y).").rules.size(), 1U);
}

TEST(Parser, EndsNamesWhereTheLanguageSays) {
  EXPECT_EQ(tree("a.b-c:d_0."), "[a.b-c:d_0]");
  EXPECT_EQ(tree(R"("a \"b\" \\ \n\t # c" <http://e.org/#p> # d)"),
            "(/ [a \"b\" \\ \n\t # c] [<http://e.org/#p>])");
  EXPECT_EQ(parse("S->a").productions.at(0).head, "S");
  EXPECT_EQ(show(parse("S -> a.$i \"b c\"$j $k").productions.at(0).body),
            "(/ [a.]$i [b c]$j []$k)");
  EXPECT_EQ(tree("PREFIX a"), "(/ [PREFIX] [a])");
}

TEST(Parser, TellsVariablesFromVertices) {
  const Rule rule =
      parse("ans(x_1, _, é, 42, GO:1, a-b, \"x\", <x>, ☃, $who) <- (x, a, y)").rules.at(0);
  std::string kinds;
  for (const Term& term : rule.terms) kinds += "vcp"[static_cast<int>(term.kind)];
  EXPECT_EQ(kinds, "vvvccccccp");
  EXPECT_EQ(rule.terms.back().text, "who");
}

TEST(Parser, GoesOnOverLineEnds) {
  for (const char* text : {"a /\nb | c", "a b |\r\n\r\n c", "a b # d\n\n # e\n | c", "(a\nb\n) ∪ c",
                           "a b\r∪ c", "\n;a ∘ # d\n b | c.\n;"})
    EXPECT_EQ(tree(text), "(| (/ [a] [b]) [c])") << text;
  const Program program =
      parse("S ->\n a\nT -> b; p(x) <-\n (x, a, y),\n (y, b, z). q() <- (x,\na, y)");
  EXPECT_EQ(program.productions.size(), 2U);
  ASSERT_EQ(program.rules.size(), 2U);
  EXPECT_EQ(program.rules[0].body.size(), 2U);
}

TEST(Parser, KeepsPrefixes) {
  const Program program =
      parse("PREFIX ex: <http://e.org/>\nprefix :<x#> . PREFIX ex: <http://e.org/> a");
  EXPECT_EQ(program.prefixes, (decltype(program.prefixes){{"ex", "http://e.org/"}, {"", "x#"}}));
}

TEST(Parser, PointsAtTheLineAndColumn) {
  EXPECT_EQ(refusal("S -> a\r\nT -> größe\t& * b\nU -> c"),
            "line 2, column 14: expected a label, id, ^ or ( here; the empty path is written eps\n"
            "  T -> größe & * b\n"
            "               ^");
  const std::string far = refusal(times(500, "a/") + "\x1b" + times(500, "/b"));
  EXPECT_TRUE(far.starts_with("line 1, column 1001: "));
  EXPECT_LT(far.size(), 400U);
  EXPECT_EQ(far.find('\x1b'), std::string::npos);
}

TEST(Parser, SaysWhatToWrite) {
  const std::array<std::array<const char*, 2>, 26> cases{{
      {" # nothing", "the query is empty"},
      {"a/", "column 3: expected a label"},
      {"S -> a |", "the empty path is written eps"},
      {"a/(b", "column 3: this bracket is never closed"},
      {"a)", "closes nothing"},
      {"a\nb", "line 2, column 1: a query has one path expression"},
      {"\"a", "not closed"},
      {"\"a\\", "not closed"},
      {"\"a\\x\"", "column 3: unknown escape"},
      {"'a'", "double quotes"},
      {"<a b>", "IRI is not closed"},
      {"a{3,2}", "below the lower"},
      {"a{,2}", "p{0,5}"},
      {"a{-1}", "expected a count"},
      {"S -> a$", "expected a name after $"},
      {"id -> a", "give the head another name"},
      {"\"S\" -> a", "a head is a bare name"},
      {"S -> a T -> b", "separate statements"},
      {"ans <- (x, a, y)", "lists its columns"},
      {"ans(x, y)", "expected <-"},
      {"ans(x) <- *", "expected an atom"},
      {"ans(x) <- (x, a, y) (y, a, z)", "a comma between two atoms"},
      {"(x, a, y)", "an atom needs a head"},
      {"PREFIX ex <a>", "ends in its only colon"},
      {"PREFIX e: <a> PREFIX e: <b> e:p", "another meaning"},
      {"a # \xC0\xAF", "column 5: the query is not valid UTF-8"},
  }};
  for (const auto& [text, part] : cases) EXPECT_REFUSED(text, part) << text;
}

TEST(Parser, TakesNestingUpToItsLimitAndNoMore) {
  const auto nestings = [](std::size_t depth) {
    return std::array{times(depth, "(") + "a" + times(depth, ")"), times(depth, "^") + "a",
                      "a" + times(depth, "*"), "a" + times(depth, "⁻"),
                      times(depth, "(a/") + "a" + times(depth, ")")};
  };
  for (const std::string& text : nestings(kMaxNesting)) EXPECT_EQ(refusal(text), "accepted");
  for (const std::size_t depth : {kMaxNesting + 1, 100 * kMaxNesting})
    for (const std::string& text : nestings(depth)) EXPECT_REFUSED(text, "limit of 1000 levels");
}

TEST(Parser, RefusesWhatPassesTheOtherLimits) {
  EXPECT_EQ(tree("a{100000}"), "(100000..100000 [a])");
  EXPECT_REFUSED("a{100001}", "limit of 100000");
  EXPECT_REFUSED("a{0,99999999999999999999}", "limit of 100000");
  EXPECT_REFUSED(std::string(kMaxTokens + 1, ';'), "limit of 1000000");
  EXPECT_REFUSED(std::string(kMaxTextBytes + 1, ' '), "64 MiB");
}

TEST(SpellLabel, QuotesOnlyWhatNeedsIt) {
  for (const char* label : {"knows", "0", "größe", "<http://e.org/p>"})
    EXPECT_EQ(spell_label(label), label);
  EXPECT_EQ(spell_label("ex:p"), "\"ex:p\"");
}

TEST(SpellLabel, ParsesBackToTheLabel) {
  const std::array pieces{"a"s,  "id"s, "ε"s,  "."s,  "-"s, ">"s, "<"s,
                          ":"s,  " "s,  "\""s, "\\"s, "#"s, "$"s, "∩"s,
                          "\n"s, "\r"s, "\t"s, "\0"s, "¹"s, "("s, "\u00A0"s};
  test::Random random(1);
  for (int round = 0; round < 20'000; ++round) {
    std::string label;
    for (unsigned size = 1 + random.below(4); size > 0; --size) label += random.pick(pieces);
    ASSERT_EQ(tree(spell_label(label)), '[' + label + ']');
    ASSERT_EQ(tree(spell_label(label) + '/' + spell_label(label)),
              std::string("(/ [").append(label).append("] [").append(label).append("])"));
  }
}

}  // namespace
}  // namespace waymark::query::syntax
