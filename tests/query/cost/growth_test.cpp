// What questions cost, in the ticks of their budget. Each has a small answer, and parts with a
// quadratic number of pairs, so that only the right plan grows linearly.
#include <gtest/gtest.h>

#include <algorithm>
#include <functional>
#include <string>
#include <vector>

#include "tests/support/metered.h"
#include "tests/support/random.h"

namespace waymark::test {
namespace {

// Each loop keeps some thousand ticks to itself until it ends.
constexpr std::uint64_t kUnreported = 40'000;
constexpr unsigned kSmall = 2'000;
constexpr unsigned kLarge = 8 * kSmall;

std::string name(const char* stem, unsigned number) { return stem + std::to_string(number); }

Batch chain(unsigned size) {
  Batch batch;
  for (unsigned i = 0; i < size; ++i) batch.add(name("v", i), "a", name("v", i + 1));
  return batch;
}

// A chain with one cycle, of three vertices, and a b-edge at its end.
Batch lasso(unsigned size) {
  Batch batch = chain(size);
  batch.add("v5", "a", "v3").add(name("v", size), "b", "end");
  return batch;
}

Batch ring(unsigned size) {
  Batch batch = chain(size - 1);
  batch.add(name("v", size - 1), "a", "v0");
  return batch;
}

// A chain of 100, and a hub that it does not reach.
Batch island(unsigned size) {
  Batch batch = chain(100);
  for (unsigned i = 0; i <= 100; ++i) batch.add(name("v", i), "ok", "yes");
  for (unsigned i = 0; i < size; ++i)
    batch.add(name("s", i), "r", "hub").add(name("s", i), "ok", "yes");
  return batch;
}

// A chain with a label for every fourth edge.
Batch many_labels(unsigned size) {
  Batch batch;
  for (unsigned i = 0; i < size; ++i) batch.add(name("v", i), name("l", i / 4), name("v", i + 1));
  return batch;
}

struct Question {
  std::string text;
  std::uint64_t rows;  // on the large graph
  QueryOptions options{};
};

void expect_linear(const std::function<Batch(unsigned)>& graph,
                   const std::vector<Question>& questions) {
  const Metered small(graph(kSmall));
  const Metered large(graph(kLarge));
  for (const auto& [text, rows, options] : questions) {
    const Cost cost = large.cost(text, options);
    EXPECT_EQ(cost.rows, rows) << text;
    // A quadratic plan would take 64 times the work, and at least kLarge * kLarge / 2 ticks.
    EXPECT_LT(cost.work, 16 * (small.cost(text, options).work + kUnreported)) << text;
    EXPECT_LT(cost.work, 1'000 * kLarge) << text;
  }
}

TEST(Growth, TicksCountTheWorkOfALargeAnswer) {
  const Cost cost = Metered(chain(kSmall)).cost("a+");
  EXPECT_EQ(cost.rows, kSmall * (kSmall + 1) / 2);
  EXPECT_GT(cost.work, cost.rows);
}

TEST(Growth, OfCycleQuestionsIsLinearInAnySpelling) {
  expect_linear(lasso, {{"a+ & id", 3},
                        {"a/a* & id", 3},
                        {"a{2,} & id", 3},
                        {"a & ^a+", 3},
                        {"a+ & ^a+", 9},
                        {"(a/a)+ & id", 3},
                        {"a/a+ & id", 3, {.lengths = true}},
                        {"S -> a S | a; S & id", 3},
                        {"ans(x) <- (x, a+, y), (y, a+, x)", 3},
                        {"ans(x, y) <- (x, a, y), (y, a+, x)", 3},
                        {"ans(x, y, z) <- (x, a, y), (y, a, z), (z, a+, x)", 3},
                        {"h(x, y) <- (x, a, z), (z, a*, y); ans(x) <- (x, h, x)", 3}});
}

TEST(Growth, OfTestsNegationAndConditionsIsLinear) {
  expect_linear(lasso,
                {{"[a+/b]", kLarge},
                 {"![a+/b]", 2},
                 {"a*/![a]", kLarge + 2},
                 {"![^a]/a*/![a]", 2},
                 {"(a/[!= \"v7\"])+/b", kLarge - 7},
                 {"[a+ = \"v100\"]", 100},
                 {"[a+ ~ \"^v100$\"]", 100},
                 {"a \\ ^a+", kLarge - 2},
                 {"ans(x) <- (x, a, y), not (x, a+, \"v100\")", kLarge - 100},
                 {"ans(x) <- (x, a, y), not (x, a+/b, z)", 0},
                 {"ans(x) <- (x, a, y), not (x, a+, x)", kLarge - 3},
                 {"ans(x, y) <- (x, a+, y), y ~ \"^v100$\"", 100},
                 {"ans(x, y) <- (x, a+, y), x in (\"v7\", \"v8\")", 2 * kLarge - 15},
                 {"ans(x, z) <- (x, a, y), optional (x, a+/b, z)", kLarge},
                 {"ans(x, z) <- (x, ?p, y), (y, ?p, z), x != z", kLarge + 1},
                 {"ans(x, z) <- (x, a, y), (y, a, z), x != y, x != z, not (z, b, x)", kLarge + 1},
                 {"ans(count(x)) <- (x, a+, y)", 1},
                 {"ans(min(y)) <- (x, a+, y)", 1}});
}

TEST(Growth, OfCountsFollowsTheComponentsAndNotThePairs) {
  expect_linear(ring, {{"ans(y, count(x)) <- (x, a+, y)", kLarge},
                       {"ans(x, count(y)) <- (x, a+, y)", kLarge},
                       {"ans(count(x, y)) <- (x, a+, y)", 1},
                       {"ans(x, count(y)) <- (x, a+, y), x != y", kLarge},
                       {"ans(x, z, count(y)) <- (x, a, z), (x, a+, y)", kLarge},
                       {"ans(x, count(y, z)) <- (x, a+, y), (z, a+, x)", kLarge},
                       {"ans(x, count(y)) <- (x, a, z), optional (x, a+, y)", kLarge}});
}

TEST(Growth, OfManyLabelsFollowsTheirEdges) {
  expect_linear(many_labels, {{"%", kLarge},
                              {"%/!l7", kLarge - 5},
                              {"%+", kLarge, {.from = "v0"}},
                              {"(!l7)+", 28, {.from = "v0", .paths = true}},
                              {"ans(p, q) <- (x, ?p, y), (y, ?q, z)", kLarge / 2 - 1}});
}

TEST(Growth, OfABoundQuestionIgnoresWhatItDoesNotReach) {
  const Metered small(island(kSmall));
  const Metered large(island(kLarge));
  for (const char* text :
       {"h(x, y) <- (x, a | r/^r, y), (y, ok, z); h+",
        "h(x, y) <- (x, a | r/^r, y), (x, ok, z), (y, ok, z), y != z; h+",
        "S -> a S ok ^ok? | a | r ^r; S+ & a+", "(%/[ok])+", "(a/[~ \"^v\"])+"}) {
    const Cost cost = large.cost(text, {.from = "v0"});
    EXPECT_EQ(cost.rows, 100U) << text;
    EXPECT_LT(cost.work, 16 * (small.cost(text, {.from = "v0"}).work + kUnreported)) << text;
  }
}

// A tree that fans out from each end, so that a search from one end alone sees half the graph.
TEST(Growth, WithBothEndsBoundTheSearchComesFromBoth) {
  Batch batch;
  for (unsigned i = 1; i < 60'000; ++i) batch.add(name("v", (i - 1) / 4), "a", name("v", i));
  const Metered tree(batch);
  for (const bool paths : {false, true}) {
    const Cost cost = tree.cost("(a | ^a)+", {.from = "v30000", .to = "v59999", .paths = paths});
    EXPECT_EQ(cost.rows, 1U);
    EXPECT_LT(10 * cost.work, tree.cost("(a | ^a)+", {.from = "v30000", .paths = paths}).work);
  }
  EXPECT_LT(10 * tree.cost("(a | ^a)+", {.from = "v30000", .to = "v59999", .all_paths = true}).work,
            tree.cost("(a | ^a)+", {.from = "v30000", .paths = true}).work);
}

TEST(Growth, ManySourcesCostNoMoreThanTheirSearches) {
  const Metered graph(lasso(kLarge));
  QueryOptions options{.sources = std::vector<std::string>()};
  for (unsigned i = 10; i < 10'010; ++i) options.sources->push_back(name("v", i));
  for (const bool lengths : {false, true}) {
    options.lengths = lengths;
    const Cost cost = graph.cost("a*/b", options);
    EXPECT_EQ(cost.rows, 10'000U);
    EXPECT_LT(cost.work, 1'000 * kLarge);
  }
}

TEST(Growth, TheFirstOfAllPathsComeAtOnce) {
  Batch batch;
  for (unsigned i = 0; i < 100; ++i)
    for (const char* label : {"a", "b"}) batch.add(name("v", i), label, name("v", i + 1));
  const Cost cost = Metered(batch).cost(
      "(%+)+ | (a | b)*", {.from = "v0", .to = "v100", .limit = 10, .all_paths = true});
  EXPECT_EQ(cost.rows, 10U);
  EXPECT_LT(cost.work, 100'000U);
}

// A few ways to ask for the pairs of p, then one or more of q.
std::vector<std::string> spellings(const std::string& p, const std::string& q) {
  return {p + '/' + q + '+',
          p + '/' + q + "*/" + q,
          p + '/' + q + "{1,}",
          "^((^" + q + ")+/^" + p + ')',
          "S -> " + p + ' ' + q + " | S " + q,
          "S -> " + p + " T; T -> " + q + " T | " + q,
          "S -> " + p + " T; T -> T T | " + q,
          "ans(x, z) <- (y, " + q + "+, z), (x, " + p + ", y)",
          "ans(x, w) <- (x, " + p + ", y), (y, " + q + "*, z), (w, ^" + q + ", z)",
          "h(x, y) <- (x, " + q + ", y); " + p + "/h+"};
}

TEST(Spellings, OfOneQuestionCostAboutTheSame) {
  Random random(5);
  Batch batch;
  for (const Edge& edge : random.graph({.vertices = 1'500, .edges = 3'600}).edges)
    batch.add(edge.source, edge.label, edge.target);
  const Metered graph(batch);
  for (int round = 0; round < 25; ++round) {
    const auto part = [&] { return '(' + random.path(random.below(3)).text() + ')'; };
    const std::string p = part();
    const std::vector<std::string> texts = spellings(p, part());
    QueryOptions options;
    if (round % 3 == 0)
      (round % 2 == 0 ? options.from : options.to) = name("v", random.below(1'500));
    graph.cost(texts[0], options);  // reads the pages
    const Cost plain = graph.cost(texts[0], options);
    for (const std::string& text : texts) {
      const Cost cost = graph.cost(text, options);
      EXPECT_EQ(cost.rows, plain.rows) << text;
      EXPECT_LT(std::max(cost.work, plain.work), 3 * std::min(cost.work, plain.work) + kUnreported)
          << text;
    }
  }
}

}  // namespace
}  // namespace waymark::test
