#include <gtest/gtest.h>
#include <waymark/waymark.h>

#include <string>

#include "tests/support/loaded.h"
#include "tests/support/random.h"

namespace waymark::test {
namespace {

using namespace std::chrono_literals;

const Labels kFamilyLabels{"a", "b", "in_1", "in_2", "in_3", "out_1", "out_2", "out_"};

// `count` edges from `prefix`0 on; a cycle if `closed`.
Graph line(unsigned count, bool closed, const std::string& label = "a", Graph graph = {}) {
  const auto name = [&](unsigned at) { return at == 0 ? "0" : label + std::to_string(at); };
  for (unsigned at = 0; at < count; ++at)
    graph.add(name(at), label, name(closed ? (at + 1) % count : at + 1));
  return graph;
}

// A1 -> body(A2); A2 -> body(A3); ... with each @ of `body` standing for the next non-terminal.
std::string chain_of_definitions(unsigned depth, const std::string& body) {
  std::string text;
  for (unsigned level = 1; level < depth; ++level) {
    text += "A" + std::to_string(level) + " -> ";
    for (const char c : body) text += c == '@' ? "A" + std::to_string(level + 1) : std::string{c};
    text += '\n';
  }
  return text + "A" + std::to_string(depth) + " -> a";
}

class Grammars : public testing::Test {
 protected:
  void load(Graph graph) {
    graph_ = std::move(graph);
    db_.replace(graph_);
  }

  // As sets and with lengths, which are different algorithms.
  void check(const Query& query, QueryOptions options = {}) {
    for (const bool lengths : {false, true}) {
      options.lengths = lengths;
      ASSERT_EQ(db_.rows(query.text(), options), naive_rows(graph_, query, options))
          << query.text() << "\nfrom " << options.from.value_or("any") << " to "
          << options.to.value_or("any") << '\n'
          << graph_.text();
    }
  }

  std::string explain(const std::string& text) { return db_.database().explain(text); }

  void expect_error(const std::string& text, ErrorCode code, const std::string& part,
                    const QueryOptions& options = {}) {
    try {
      db_.rows(text, options);
      ADD_FAILURE() << "no error for " << text.substr(0, 80);
    } catch (const Error& error) {
      EXPECT_EQ(error.code(), code) << error.what();
      EXPECT_PRED_FORMAT2(testing::IsSubstring, part, error.what());
    }
  }

  Graph graph_;
  Loaded db_;
};

TEST_F(Grammars, RandomOnesAgreeWithTheNaiveEvaluator) {
  for (unsigned seed = 0; seed < 60 && !HasFailure(); ++seed) {
    Random random(seed);
    load(random.graph());
    for (int round = 0; round < 8; ++round) check(random.grammar(), random.ends(graph_));
  }
}

TEST_F(Grammars, RandomOnesWithFamiliesAgree) {
  for (unsigned seed = 0; seed < 30 && !HasFailure(); ++seed) {
    Random random(seed);
    load(random.graph({.vertices = 6, .edges = 24, .labels = kFamilyLabels}));
    for (int round = 0; round < 6; ++round)
      check(random.grammar({"a", "b"}, {"in_", "out_"}), random.ends(graph_));
  }
}

TEST_F(Grammars, RandomOnesInsideExpressionsAgree) {
  const Expr s = defined("S");
  const Expr a = label("a");
  for (unsigned seed = 0; seed < 40 && !HasFailure(); ++seed) {
    Random random(seed);
    load(random.graph());
    Query query = random.grammar();
    for (const Expr& use : {repeat(a / s, 1), inverse(s) / a, s & repeat(a, 0), repeat(a & s, 1),
                            a / (s & identity()) / s, repeat(s, 19, 21)}) {
      query.expression = use;
      QueryOptions options = random.ends(graph_);
      check(query, options);
      options.limit = 1'000;  // more than there are, but it changes the evaluator
      check(query, options);
    }
  }
}

// Rows of these sizes pass from arrays through hash tables to bitsets.
TEST_F(Grammars, DenseRowsAgreeInAGraphOfManyVertices) {
  const Expr s = defined("S");
  Random random(7);
  load(random.graph({.vertices = 40, .edges = 110, .labels = {"a", "b"}, .lone_vertices = 4000}));
  check({{{"S", label("a") / s / label("b") | s / s | label("a") / label("b")}}});
  check({{{"S", label("a") / s / inverse(label("a")) | label("b")}}}, {.to = "v1"});
}

TEST_F(Grammars, AVariableHasOneValueInItsWholeAlternative) {
  const Expr in_i = family("in_", "i");
  const Expr out_i = family("out_", "i");
  const Expr in_j = family("in_", "j");
  const Expr out_j = family("out_", "j");
  const Expr a = label("a");
  const Expr s = defined("S");
  for (unsigned seed = 0; seed < 6; ++seed) {
    Random random(seed);
    load(random.graph({.vertices = 6, .edges = 26, .labels = kFamilyLabels}));
    for (const Expr& body :
         {repeat(in_i / out_i, 0), repeat(in_i, 1) / a, in_i / in_j / out_i / out_j | a,
          in_i / in_j / s / out_j / out_i | a, (in_i | a) / repeat(out_i | s, 0, 1),
          inverse(in_i / s / out_i) | a, (in_i & out_j) / s / out_i | a, repeat(in_i, 2, 3) / out_i,
          repeat(family("none_", "i"), 0, 2) / a, repeat(family("none_", "i"), 0) / in_i})
      check({{{"S", body}}}, random.ends(graph_));
  }
}

TEST_F(Grammars, AFamilyOfIrisTakesItsSuffixBeforeTheBracket) {
  Graph graph;
  graph.add("1", "<http://e.org/in_x>", "2");
  graph.add("2", "<http://e.org/out_x>", "3");
  graph.add("2", "<http://e.org/out_y>", "4");
  load(graph);
  EXPECT_EQ(db_.rows("PREFIX e: <http://e.org/>\nS -> e:in_$i e:out_$i"), (Table{{"1", "3"}}));
}

TEST_F(Grammars, LinearSystemsOfAnySizeAgree) {
  for (const unsigned size : {2U, 4U, 9U, 70U}) {
    Random random(size);
    load(random.graph({.vertices = 5, .edges = 12}));
    for (const bool on_the_right : {false, true}) {
      Query query;
      for (unsigned state = 0; state < size; ++state) {
        const std::string head = "Q" + std::to_string(state);
        for (const char* name : {"a", "b", "c"}) {
          const Expr next = defined("Q" + std::to_string(random.below(size)));
          query.productions.push_back(
              {head, on_the_right ? label(name) / next : next / label(name)});
        }
        if (state % 3 == 1) query.productions.push_back({head, identity()});
      }
      check(query, random.ends(graph_));
    }
  }
}

// No path expression of any use states this automaton. All its pairs would not fit the limit.
TEST_F(Grammars, ALargeRightLinearSystemIsSearchedFromABoundEnd) {
  load(line(4'000, false));
  std::string text = "Q0 -> eps\n";
  for (unsigned state = 0; state < 100; ++state)
    text += "Q" + std::to_string(state) + " -> a Q" + std::to_string((state + 1) % 100) + '\n';
  for (const bool lengths : {false, true}) {
    EXPECT_EQ(db_.rows(text, {.from = "0", .lengths = lengths, .memory_limit = 1 << 19}).size(),
              41);
  }
}

TEST_F(Grammars, RegularPartsBecomePlainPaths) {
  load(line(2, false, "b", line(2, false)));
  for (const auto& [grammar, rewritten] : {
           std::pair{"Q -> Q Q | a", "Q -> a+\n"},
           {"Q -> a Q | a", "Q -> a+\n"},
           {"Q -> Q A | A; A -> a", "Q -> a+\n"},
           {"Q -> a R | eps; R -> b Q", "Q -> (a/b)*\n"},
           {"Q -> a Q | Q b | eps", "Q -> a*/b*\n"},
           {"Q -> a Q b Q | eps", "Q -> (a/Q/b)*\n"},
           {"Q -> a R | a b; R -> Q b", "Q -> a/b | a/Q/b\n"},
           {"Q -> R | b; R -> a R", "Q -> b\n"},
       })
    EXPECT_PRED_FORMAT2(testing::IsSubstring, rewritten, explain(grammar));
}

TEST_F(Grammars, ExplainShowsShortestWords) {
  load(line(2, false, "b", line(2, false)));
  const std::string plan = explain("S -> a S b | ^T T; T -> a b | T T; T -> a a a U; U -> U a");
  for (const char* part : {"S: ^b ^a a b\n", "T: a b\n", "U: none\n", "in binary form"})
    EXPECT_PRED_FORMAT2(testing::IsSubstring, part, plan);
  EXPECT_PRED_FORMAT2(testing::IsSubstring, "a a ... (1099511627776 labels)",
                      explain(chain_of_definitions(41, "@ @")));
}

TEST_F(Grammars, OneThatDerivesNothingGivesNoRowsAndAHint) {
  load(line(3, true));
  Rows rows = db_.database().query("S -> a S | S T; T -> a");
  ASSERT_EQ(rows.hints().size(), 1);
  EXPECT_PRED_FORMAT2(testing::IsSubstring, "S derives nothing", rows.hints()[0]);
  EXPECT_EQ(rows.count(), 0);
}

TEST_F(Grammars, AnIntersectionIsRefusedOnlyAroundRecursion) {
  load(line(3, true));
  expect_error("S -> a | a (S & a)", ErrorCode::invalid_query, "recursive use of S");
  expect_error("S -> a | unknown & T\nT -> S a", ErrorCode::invalid_query, "recursive use of T");
  const Expr a = label("a");
  check({{{"S", a / defined("S") / a | (defined("T") & identity())},
          {"T", a / defined("T") / a | a}}});
}

TEST_F(Grammars, ARuleHeadIsATerminalWithoutAPath) {
  load(line(5, false));
  const std::string text = "S -> a S a | h\nh(x, y) <- (x, a, y), (z, a, x), (z, a+, w), (y, a, w)";
  EXPECT_EQ(db_.rows(text, {.from = "0"}), (Table{{"0", "a3"}, {"0", "a5"}}));
  expect_error(text, ErrorCode::invalid_query, "rule", {.lengths = true});
}

TEST_F(Grammars, DoublingSeventyTimesHasPairsButNoLengths) {
  load(line(3, true));
  EXPECT_EQ(db_.rows(chain_of_definitions(71, "@ @"), {.from = "0"}), (Table{{"0", "a1"}}));
  expect_error(chain_of_definitions(71, "@ @"), ErrorCode::limit, "64 bits", {.lengths = true});
  EXPECT_EQ(db_.rows(chain_of_definitions(64, "@ @"), {.from = "0", .lengths = true}),
            (Table{{"0", "a2", "9223372036854775808"}}));
}

TEST_F(Grammars, AnOverlongDerivationIsNoErrorIfAShortOneExists) {
  load(line(1, true));
  EXPECT_EQ(db_.rows("S -> A1 | a a\n" + chain_of_definitions(71, "@ @"), {.lengths = true}),
            (Table{{"0", "0", "2"}}));
}

TEST_F(Grammars, LongChainsOfDefinitionsDoNotRecurse) {
  load(line(1, true));
  EXPECT_EQ(db_.rows(chain_of_definitions(20'000, "@"), {.paths = true}), (Table{{"0", "0", "1"}}));
  EXPECT_EQ(db_.rows(chain_of_definitions(3'000, "(@ | @ a)+ a"), {.lengths = true}),
            (Table{{"0", "0", "3000"}}));
  expect_error(chain_of_definitions(1'000, "a (@ & @ a)"), ErrorCode::invalid_query, "too deeply");
}

TEST_F(Grammars, LimitsOnTheTextAreErrors) {
  Graph graph;
  for (int suffix = 0; suffix < 40; ++suffix) graph.add("1", "a" + std::to_string(suffix), "2");
  load(graph);
  expect_error("S -> a$i & a$j & a$k & a$l", ErrorCode::invalid_query, "more than 1000000");
  std::string variables;
  for (int variable = 0; variable < 65; ++variable) variables += " a$v" + std::to_string(variable);
  expect_error("S -> (" + variables + ")*", ErrorCode::invalid_query, "at most 64 variables");
}

// All pairs would take far more memory than these queries may use.
TEST_F(Grammars, ABoundEndOrALimitDerivesLittle) {
  load(line(5'000, false));
  const std::string text = "S -> a S a | a";
  for (const bool lengths : {false, true}) {
    const auto rows = [&](QueryOptions options) {
      options.lengths = lengths;
      options.memory_limit = 2 << 20;
      return db_.rows(text, options).size();
    };
    EXPECT_EQ(rows({.from = "a4990"}), 5);
    EXPECT_EQ(rows({.to = "a10"}), 5);
    EXPECT_EQ(rows({.from = "0", .to = "a9"}), 1);
    EXPECT_EQ(rows({.limit = 10}), 10);
    const QueryOptions few{.lengths = lengths, .limit = 10, .memory_limit = 2 << 20};
    EXPECT_EQ(db_.rows("T -> S a; " + text, few).size(), 10);
    expect_error(text, ErrorCode::out_of_memory, "memory",
                 {.lengths = lengths, .memory_limit = 2 << 20});
    expect_error(text, ErrorCode::timeout, "timed out", {.lengths = lengths, .timeout = 2ms});
  }
}

}  // namespace
}  // namespace waymark::test
