// Rules that are large, or whose atoms or answers are. Where a test is of cost, it sets a memory
// limit or takes a size that a quadratic method could not finish.
#include <gtest/gtest.h>
#include <waymark/error.h>

#include <string>

#include "tests/support/fault.h"
#include "tests/support/loaded.h"

namespace waymark::test {
namespace {

constexpr std::uint64_t kLength = 10'000;
constexpr std::uint64_t kLittleMemory = 32 << 20;

std::string name(const char* stem, std::uint64_t number) { return stem + std::to_string(number); }

// Two brooms of a, b and c, whose handles are chains; and a ring of r, with s and t along it.
Batch brooms_and_ring() {
  Batch batch;
  batch.add(name("v", kLength), "c", "sink").add("spring", "a", "w0");
  for (std::uint64_t i = 0; i < kLength; ++i) {
    batch.add(name("v", i), "b", name("v", i + 1)).add(name("source", i), "a", "v0");
    batch.add(name("w", i), "b", name("w", i + 1)).add(name("w", kLength), "c", name("target", i));
    for (const char* label : {"r", "s", "t"})
      batch.add(name("r", i), label, name("r", (i + 1) % kLength));
  }
  return batch;
}

class LargeGraph : public testing::Test {
 protected:
  static void SetUpTestSuite() {
    loaded_.emplace().database().write(brooms_and_ring(), {.sync = false});
  }
  static void TearDownTestSuite() { loaded_.reset(); }

  static const Database& large_graph() { return loaded_->database(); }
  static std::uint64_t count_in_little_memory(std::string_view text, QueryOptions options = {}) {
    options.memory_limit = kLittleMemory;
    return large_graph().count(text, options);
  }

 private:
  static inline std::optional<Loaded> loaded_;
};

TEST_F(LargeGraph, HugeAtomsAreNeverListed) {
  EXPECT_EQ(count_in_little_memory("ans(x, w) <- (x, a, y), (y, b+, z), (z, c, w)"), 2 * kLength);
  EXPECT_EQ(count_in_little_memory("ans(y, z) <- (x, a, y), (y, b+, z), (z, c, w)"), 2U);
  EXPECT_EQ(count_in_little_memory("ans(x, y, z) <- (m, ^a, x), (m, b+/c, y), (m, b, z)"),
            2 * kLength);
  EXPECT_EQ(count_in_little_memory("ans(x, w) <- (x, a, y), (y, b+, z), (z, b, u), (z, b/c, w)"),
            2 * kLength);
}

TEST_F(LargeGraph, HugeAtomsAreNotListedForAHelperEither) {
  EXPECT_EQ(count_in_little_memory("far(x, y) <- (x, b+, y), (y, b, z); ans(x) <- (x, far, y)"),
            2 * (kLength - 1));
}

TEST_F(LargeGraph, HugeAtomsAreProbedOnACycle) {
  EXPECT_EQ(count_in_little_memory("ans(x, y, z) <- (x, s, y), (y, t, z), (x, r+, z)"), kLength);
}

TEST_F(LargeGraph, HugeAnswersStream) {
  for (const char* text :
       {"ans(x, y, z) <- (x, r+, y), (y, r+, z)", "ans(x, y) <- (x, r+, y), (y, s, z)",
        "ans(x, y, z) <- (x, r+, y), (y, s, z), (z, r+, x)",
        "ans(x, y, z, w) <- (x, r+, y), (z, b+, w)",
        "ans(x, y, z) <- (x, r+, y), (y, s, z); ans(x, y, z) <- (x, b+, y), (y, b, z)"}) {
    const QueryOptions options{.limit = 10, .memory_limit = kLittleMemory};
    EXPECT_EQ(collect(large_graph().query(text, options)).size(), 10U) << text;
  }
}

TEST_F(LargeGraph, HugeAnswersAreCountedByMultiplying) {
  const std::string star = "(m, ^a, x), (m, ^a, y), (m, ^a, z)";
  EXPECT_EQ(large_graph().count("ans(m, x, y, z) <- " + star), kLength * kLength * kLength + 1);
  EXPECT_EQ(error_of([&] {
              large_graph().count("ans(m, x, y, z, u, v) <- (m, ^a, u), (m, ^a, v), " + star);
            }),
            ErrorCode::limit);
}

TEST_F(LargeGraph, HugeAnswersStopForTimeCancellationAndMemory) {
  const char* endless = "ans(x, y, z, w) <- (m, ^a, x), (m, ^a, y), (m, ^a, z), (m, ^a, w)";
  const auto stops = [&](const QueryOptions& options) {
    return error_of([&] { large_graph().count(endless, options); });
  };
  EXPECT_EQ(stops({.timeout = std::chrono::milliseconds(10)}), ErrorCode::timeout);
  EXPECT_EQ(stops({.memory_limit = 2 << 20}), ErrorCode::out_of_memory);
  std::stop_source stop;
  Rows rows = large_graph().query(endless, {.cancel = stop.get_token()});
  EXPECT_EQ(error_of([&] {
              for ([[maybe_unused]] const Row& row : rows) stop.request_stop();
            }),
            ErrorCode::cancelled);
}

TEST_F(LargeGraph, SimulationUnravelsALongChain) {
  for (const char* text : {"ans(x) <- (x, b | r, y), (y, b | r, x)", "ans(x) <- (x, (b | r)+, x)"})
    EXPECT_EQ(count_in_little_memory(text, {.match = Match::simulation}), kLength) << text;
}

TEST(Triangles, WithARareLabelReadOnlyTheRowsThatItReaches) {
  constexpr unsigned kEdges = 150'000;
  Batch batch;
  for (unsigned edge = 0; edge < kEdges; ++edge) {
    const std::string source = std::to_string(edge / 10);
    batch.add(source, "b", "t" + std::to_string(edge % 5000));
    batch.add(source, "c", "t" + std::to_string(edge % 5000));
  }
  batch.add("0", "a", "500").add("0", "a", "501");
  Loaded loaded;
  loaded.database().write(batch, {.sync = false});
  const char* const text = "ans(x, y, z) <- (x, a, y), (y, b, z), (x, c, z)";
  EXPECT_EQ(loaded.database().count(text, {.memory_limit = 1 << 19}), 10U);
  for (const char* label : {"a", "^a", "b", "^b", "c", "^c"}) loaded.database().count(label);
  EXPECT_EQ(loaded.database().count(text), 10U);
  EXPECT_EQ(loaded.database().count(text, {.memory_limit = 1 << 19}), 10U);
}

class LongRules : public testing::Test {
 protected:
  LongRules() {
    Graph triangle;
    for (unsigned i = 0; i < 3; ++i) triangle.add(name("", i), "a", name("", (i + 1) % 3));
    loaded_.replace(triangle);
  }

  static std::string atom(const std::string& source, const std::string& path,
                          const std::string& target) {
    return ", (" + source + ", " + path + ", " + target + ")";
  }
  // p0 is a step, and each further head is `body` with the one before it for P.
  static std::string tower(unsigned height, const std::string& body) {
    std::string text = "p0(x, y) <- (x, a, y)\n";
    for (unsigned i = 1; i <= height; ++i) {
      text += name("p", i) + "(x, y) <- ";
      for (const char c : body) text += c == 'P' ? name("p", i - 1) : std::string(1, c);
      text += '\n';
    }
    return text + name("p", height);
  }
  Table from_zero(const std::string& text) const { return loaded_.rows(text, {.from = "0"}); }

  Loaded loaded_;
};

TEST_F(LongRules, TakeThousandsOfAtoms) {
  std::string chain = "(x0, id, x0)";
  std::string star = chain;
  std::string ladder = chain;
  std::string all = "x0";
  for (unsigned i = 1; i <= 2000; ++i) {
    chain += atom(name("x", i - 1), "a", name("x", i));
    star += atom("x0", "a", name("x", i));
    if (i > 1)
      ladder +=
          atom(name("x", i - 2), "^a", name("x", i)) + atom(name("x", i - 1), "a", name("x", i));
    all += name(", x", i);
  }
  EXPECT_EQ(from_zero("ans(x0, x2000) <- " + chain), (Table{{"0", "2"}}));
  EXPECT_EQ(from_zero("ans(x0, x2000) <- " + star), (Table{{"0", "1"}}));
  EXPECT_EQ(from_zero("ans(x0, x2000) <- " + ladder), (Table{{"0", "2"}}));
  const std::string whole_head = "ans(" + all + ") <- ";
  for (const std::string& body : {chain, star, ladder}) {
    EXPECT_EQ(loaded_.rows(whole_head + body).size(), 3U);
    EXPECT_EQ(loaded_.rows("ans(x0) <- " + body).size(), 3U);
  }
  EXPECT_EQ(error_of([&] { from_zero("ans(x0, x1) <- " + ladder + "," + ladder + "," + ladder); }),
            ErrorCode::invalid_query);
}

TEST_F(LongRules, DoNotGrowExponentiallyThroughHeads) {
  const std::string doubling = tower(60, "(x, P, z), (z, P, y)");
  EXPECT_EQ(from_zero(doubling), (Table{{"0", "1"}}));
  EXPECT_LT(loaded_.database().explain(doubling).size(), 1'000'000U);
  EXPECT_EQ(from_zero(tower(40, "(x, P/P, y), (x, P+, z), (z, P, w)")), (Table{{"0", "1"}}));
}

TEST_F(LongRules, TakeLongChainsOfPlainHeads) {
  EXPECT_EQ(from_zero(tower(3001, "(x, P, z), (z, a, y)")), (Table{{"0", "2"}}));
}

TEST_F(LongRules, RefuseHeadsNestedPastTheLimit) {
  const std::string body = "(x, P+, y), (x, a+, z), (y, a+, z), (z, a, w), (w, a+, x), (w, a+, y)";
  EXPECT_EQ(from_zero(tower(150, body)).size(), 3U);
  EXPECT_EQ(error_of([&] { from_zero(tower(3000, body)); }), ErrorCode::invalid_query);
}

}  // namespace
}  // namespace waymark::test
