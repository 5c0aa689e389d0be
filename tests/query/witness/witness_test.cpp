#include <gtest/gtest.h>
#include <waymark/waymark.h>

#include <algorithm>
#include <stop_token>
#include <string>
#include <vector>

#include "tests/support/loaded.h"
#include "tests/support/random.h"
#include "tests/support/speller.h"

namespace waymark::test {
namespace {

std::string numbered(const std::string& prefix, std::size_t number) {
  return prefix + std::to_string(number);
}

void add_cycle(Graph& graph, const std::string& label, unsigned edges) {
  const auto name = [&](unsigned at) { return at % edges == 0 ? "hub" : numbered(label, at); };
  for (unsigned at = 0; at < edges; ++at) graph.add(name(at), label, name(at + 1));
}

class Witnesses : public testing::Test {
 protected:
  void load(Graph graph) {
    graph_ = std::move(graph);
    db_.replace(graph_);
  }

  // The steps of a row's path, each checked to be an edge of the graph.
  std::vector<Step> walk(const Row& row) const {
    std::vector<Step> steps;
    std::string at = row[0];
    for (const Step& step : row.path()) {
      const Edge edge =
          step.inverse ? Edge{step.to, step.label, at} : Edge{at, step.label, step.to};
      EXPECT_TRUE(graph_.edges.contains(edge)) << at << ' ' << step.label << ' ' << step.to;
      at = step.to;
      steps.push_back(step);
    }
    EXPECT_EQ(at, row[1]);
    EXPECT_EQ(steps.size(), row.length());
    return steps;
  }

  static std::string describe(const Query& query, const QueryOptions& options) {
    return query.text() + "\nfrom " + options.from.value_or("any") + " to " +
           options.to.value_or("any") + '\n';
  }

  void check_lengths(const Query& query, QueryOptions options) {
    options.lengths = true;
    const Table shortest = naive_rows(graph_, query, options);
    for (const bool paths : {false, true}) {
      options.paths = paths;
      ASSERT_EQ(db_.rows(query.text(), options), shortest)
          << describe(query, options) << graph_.text();
    }
  }

  void check(const Query& query, QueryOptions options) {
    check_lengths(query, options);
    SCOPED_TRACE(describe(query, options) + graph_.text());
    options.paths = true;
    const Speller speller(graph_, query);
    for (const Row& row : db_.database().query(query.text(), options)) {
      const std::vector<Step> steps = walk(row);
      EXPECT_TRUE(speller.spells(row[0], steps)) << row[0] << " to " << row[1];
    }
  }

  // The number of rows and the sum of their lengths.
  std::pair<std::uint64_t, std::uint64_t> totals(const std::string& text, QueryOptions options) {
    options.lengths = true;
    std::pair<std::uint64_t, std::uint64_t> result;
    for (const Row& row : db_.database().query(text, options)) {
      if (options.paths && result.first % 997 == 0) walk(row);
      ++result.first;
      result.second += row.length();
    }
    return result;
  }

  Graph graph_;
  Loaded db_;
};

TEST_F(Witnesses, OfRandomExpressionsAreShortestMatchingPaths) {
  for (unsigned seed = 0; seed < 50 && !HasFailure(); ++seed) {
    Random random(seed);
    load(random.graph());
    for (int round = 0; round < 8; ++round)
      check({.expression = random.path(random.below(7))}, random.ends(graph_));
  }
}

TEST_F(Witnesses, OfRandomGrammarsAreShortestMatchingPaths) {
  for (unsigned seed = 0; seed < 50 && !HasFailure(); ++seed) {
    Random random(seed);
    load(random.graph({.vertices = 5, .edges = 16, .labels = {"a", "b", "in_1", "in_2"}}));
    for (int round = 0; round < 3; ++round)
      check(random.grammar({"a", "b"}, round == 0 ? Labels{"in_"} : Labels{}), random.ends(graph_));
  }
}

TEST_F(Witnesses, WithTestsDifferencesAndAnyLabelAreShortestMatchingPaths) {
  for (unsigned seed = 0; seed < 40 && !HasFailure(); ++seed) {
    Random random(seed);
    load(random.graph({.vertices = 6, .edges = 15, .has_values = true}));
    for (int round = 0; round < 6; ++round)
      check({.expression = random.question(random.below(6), graph_)}, random.many_ends(graph_));
    check(random.question_grammar(graph_), random.many_ends(graph_));
  }
}

// Each search stops at its last wanted pair, and leaves its queue to the next.
TEST_F(Witnesses, OfFilteredGrammarsAreShortest) {
  for (unsigned seed = 0; seed < 40 && !HasFailure(); ++seed) {
    Random random(seed);
    load(random.graph({.vertices = 12, .edges = 36}));
    const Expr s = defined("S");
    Query query{{{"S", label("a") / s / label("b") | s / label("c") / s | random.path(1)}}};
    query.expression = s & (seed % 2 == 0 ? identity() : label("c"));
    check_lengths(query, {});
  }
}

// So many candidates wait at once that the queue has to keep the best of each.
TEST_F(Witnesses, OfADenseAmbiguousGrammarEqualThoseOfItsRegularTwin) {
  Random random(3);
  load(random.graph({.vertices = 150, .edges = 700, .labels = {"a"}}));
  EXPECT_EQ(db_.rows("S -> S S S | a", {.paths = true}), db_.rows("a/(a/a)*", {.lengths = true}));
}

TEST_F(Witnesses, OfLargeCountsAreShortest) {
  const Expr a = label("a");
  const Expr b = label("b");
  for (unsigned seed = 0; seed < 4; ++seed) {
    Random random(seed);
    Graph graph = random.graph({.vertices = 4, .edges = 5, .labels = {"a", "b"}});
    add_cycle(graph, "a", 26);
    graph.add("v0", "b", "hub");
    load(graph);
    for (const Expr& path : {repeat(a, 2, 14), b / repeat(a / a, 0, 10) / a,
                             repeat(a | b / a, 1, 12), repeat(a, 3, 40)})
      check_lengths({.expression = path}, random.ends(graph_));
    load(random.graph({.vertices = 4, .edges = 7, .labels = {"a", "b"}}));
    for (const Expr& path : {repeat(a, 300), repeat(repeat(a, 1, 2) | b, 700, 702)})
      check_lengths({.expression = path}, random.ends(graph_));
  }
}

TEST_F(Witnesses, OfHugeCountsAreExact) {
  Graph graph;
  add_cycle(graph, "a", 7);
  load(graph);
  EXPECT_EQ(db_.rows("a{99999,100000}", {.from = "hub", .lengths = true}),
            (Table{{"hub", "a4", "99999"}, {"hub", "a5", "100000"}}));
  EXPECT_EQ(totals("a{70000,}", {.to = "hub", .paths = true}), std::pair(7UL, 7UL * 70'003));
}

TEST_F(Witnesses, OfAnOptionalPartThatIsLongerThanAnAutomatonAreExact) {
  Graph graph;
  for (unsigned at = 0; at < 4'000; ++at) graph.add(numbered("v", at), "a", numbered("v", at + 1));
  graph.add("v0", "b", "v0");
  load(graph);
  EXPECT_EQ(totals("b?/a{0,3000}", {.from = "v0", .paths = true}),
            std::pair(3'001UL, 3'000UL * 3'001 / 2));
}

TEST_F(Witnesses, AreTheSameOnAnyNumberOfThreads) {
  constexpr std::uint64_t kSize = 900;
  Graph graph;
  add_cycle(graph, "a", kSize);
  load(graph);
  for (const unsigned threads : {1U, 3U}) {
    EXPECT_EQ(totals("a+", {.paths = true, .threads = threads}),
              std::pair(kSize * kSize, kSize * kSize * (kSize + 1) / 2));
    EXPECT_EQ(totals("(a & a)+ & id", {.threads = threads}), std::pair(kSize, kSize * kSize));
  }
}

// Many sources share one long way to one target, and many targets one from one source.
TEST_F(Witnesses, OfFewPairsOnLongSharedPathsAreAllFound) {
  constexpr std::uint64_t kSize = 2'000;
  Graph graph;
  for (unsigned at = 0; at < kSize; ++at) {
    graph.add(numbered("source", at), "a", "v0");
    graph.add(numbered("v", at), "b", numbered("v", at + 1));
    graph.add(numbered("w", at), "b", numbered("w", at + 1));
    graph.add(numbered("w", kSize), "c", numbered("target", at));
  }
  graph.add(numbered("v", kSize), "c", "target");
  graph.add("source", "a", "w0");
  load(graph);
  EXPECT_EQ(totals("a/b*/c", {.paths = true}), std::pair(2 * kSize, 2 * kSize * (kSize + 2)));
}

TEST_F(Witnesses, FarLongerThanTheGraphStreamFromEitherEnd) {
  Graph graph;
  add_cycle(graph, "a", 201);
  add_cycle(graph, "b", 200);
  load(graph);
  const std::string text = "Q -> a Q b | a b";
  for (const QueryOptions& options :
       {QueryOptions{.from = "hub", .paths = true}, {.to = "hub", .paths = true}}) {
    std::vector<Step> steps;
    for (const Row& row : db_.database().query(text, options)) {
      if (row[0] == row[1]) steps = walk(row);
    }
    ASSERT_EQ(steps.size(), 2 * 201 * 200);
    EXPECT_TRUE(std::ranges::is_sorted(steps, {}, &Step::label));
  }
}

TEST_F(Witnesses, OutliveTheirRows) {
  Graph graph;
  add_cycle(graph, "a", 600);
  load(graph);
  std::vector<Row> kept;
  std::size_t drawn = 0;
  for (const Row& row : db_.database().query("a+", {.paths = true})) {
    if (drawn++ % 50'000 == 0) kept.push_back(row);
  }
  ASSERT_EQ(kept.size(), 8);
  for (const Row& row : kept) walk(row);
}

// On a graph this large, a search takes over the memory of the marks of the one before it.
TEST_F(Witnesses, AreAllFoundAfterASearchThatRanOutOfMemory) {
  constexpr unsigned kSpokes = 70'000;
  Batch batch;
  for (unsigned spoke = 0; spoke < kSpokes; ++spoke) batch.add("hub", "a", numbered("s", spoke));
  db_.database().write(batch, {.sync = false});
  const auto rows = [&](std::uint64_t memory) {
    std::uint64_t drawn = 0;
    for (const Row& row : db_.database().query(
             "a+", {.from = "hub", .paths = true, .memory_limit = memory, .threads = 1}))
      drawn += row.length();
    return drawn;
  };
  unsigned failures = 0;
  for (std::uint64_t memory = 400'000; memory < 8'000'000; memory += 200'000) {
    try {
      EXPECT_EQ(rows(memory), kSpokes);
    } catch (const Error& error) {
      EXPECT_EQ(error.code(), ErrorCode::out_of_memory);
      ++failures;
    }
    ASSERT_EQ(rows(0), kSpokes) << memory;
  }
  EXPECT_GT(failures, 3U);
}

TEST_F(Witnesses, OfEndlessLengthCanBeCancelled) {
  Graph graph;
  add_cycle(graph, "a", 1);
  load(graph);
  std::stop_source stop;
  Rows rows = db_.database().query("((a{100000}){100000}){100000}",
                                   {.paths = true, .cancel = stop.get_token()});
  const Row row = *rows.begin();
  EXPECT_EQ(row.length(), 1'000'000'000'000'000);
  try {
    for (const Step& step : row.path()) {
      ASSERT_EQ(step.label, "a");
      stop.request_stop();
    }
    FAIL() << "the path ended";
  } catch (const Error& error) {
    EXPECT_EQ(error.code(), ErrorCode::cancelled);
  }
}

}  // namespace
}  // namespace waymark::test
