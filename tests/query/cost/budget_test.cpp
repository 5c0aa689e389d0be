// Every stage of a query heeds its memory limit, its cancellation and the size of its stack.
#include <gtest/gtest.h>
#include <pthread.h>
#include <waymark/error.h>

#include <algorithm>
#include <cstdlib>
#include <functional>
#include <stop_token>
#include <string>

#include "tests/support/fault.h"
#include "tests/support/loaded.h"
#include "tests/support/naive_values.h"
#include "tests/support/random.h"

namespace waymark::test {
namespace {

std::string times(std::size_t count, const std::string& text) {
  std::string repeated;
  for (std::size_t i = 0; i < count; ++i) repeated += text;
  return repeated;
}

Graph one_loop() {
  Graph graph;
  graph.add("x", "a", "x");
  graph.add("x", "b", "x");
  return graph;
}

// Each has an automaton of some thousand states.
std::string productions(int count) {
  std::string text;
  for (int i = 0; i < count; ++i)
    text +=
        'S' + std::to_string(i) + " -> (a b){500} S" + std::to_string((i + 1) % count) + " b | a\n";
  return text;
}

TEST(Budget, CoversParsingAndAutomata) {
  Loaded loaded(one_loop());
  const auto under = [&](const std::string& text, const QueryOptions& options) {
    return error_of([&] { loaded.database().explain(text, options); });
  };
  EXPECT_EQ(under(productions(2), {.memory_limit = 16 << 20}), std::nullopt);
  EXPECT_EQ(under(productions(1'000), {.memory_limit = 16 << 20}), ErrorCode::out_of_memory);
  EXPECT_EQ(under(times(200'000, "a/") + "a", {.memory_limit = 4 << 20}), ErrorCode::out_of_memory);

  std::stop_source stop;
  stop.request_stop();
  EXPECT_EQ(under("a/b", {.cancel = stop.get_token()}), ErrorCode::cancelled);
}

TEST(Budget, AStateOfASearchTakesAboutABitAVertex) {
  Batch batch;
  for (int vertex = 0; vertex < 80'000; ++vertex) batch.add_vertex(std::to_string(vertex));
  for (int pair = 0; pair < 150 * 150; ++pair)
    batch.add(std::to_string(pair / 150), "a", std::to_string(pair % 150));
  Loaded loaded;
  loaded.database().write(batch.add("0", "b", "1"), {.sync = false});
  EXPECT_EQ(loaded.database().count("(" + times(50, "a/") + "b)+",
                                    {.from = "1", .memory_limit = 2 << 20, .threads = 1}),
            1U);
}

TEST(Budget, APatternTakesLinearTime) {
  Graph graph;
  graph.add("x", "name", std::string(100'000, 'a') + 'b');
  EXPECT_EQ(Loaded(graph).rows(R"([name ~ "^(a+)+$"] | [name ~ "^(a|aa)*b$"])"),
            (Table{{"x", "x"}}));
}

// The frames of a build with a sanitizer are several times as large.
#if !defined(__SANITIZE_ADDRESS__) && !defined(__SANITIZE_THREAD__)
void on_stack_of(std::size_t bytes, std::function<void()> work) {
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, bytes);
  pthread_t thread;
  const auto run = [](void* given) -> void* {
    (*static_cast<std::function<void()>*>(given))();
    return nullptr;
  };
  ASSERT_EQ(pthread_create(&thread, &attributes, run, &work), 0);
  pthread_join(thread, nullptr);
  pthread_attr_destroy(&attributes);
}

std::vector<std::string> nested_queries(std::size_t depth) {
  std::string heads = "h0(x, y) <- (x, a, y)\n";
  std::string negations = "g0(x, y, z) <- (x, a, y), (y, a, z)\n";
  for (std::size_t i = 1; i <= depth / 4; ++i) {
    const std::string own = std::to_string(i);
    const std::string last = std::to_string(i - 1);
    heads += 'h' + own + "(x, y) <- (x, h";
    heads += last + "+, y), (x, a+, z), (y, a+, z), (z, a, w), (w, a+, x), (w, a+, y)\n";
    negations += 'g' + own + "(x, y, z) <- (x, a, y), (y, a, z), not g";
    negations += last + "(z, y, x)\n";
  }
  return {times(depth, "(") + "a" + times(depth, ")"),
          times(depth, "(a/") + "a" + times(depth, ")*"),
          times(depth, "(b/") + "a" + times(depth, " & a+)"),
          times(depth, "[b/") + "a" + times(depth, "/a]"),
          times(depth, "(a | b/(a+ \\ ") + "a" + times(depth, "))"),
          heads + 'h' + std::to_string(depth / 4),
          negations + "ans(x) <- (x, a, y), optional g" + std::to_string(depth / 4) + "(x, y, z)"};
}

TEST(Budget, OnASmallStackAQueryRunsOrIsRefused) {
  Loaded loaded(one_loop());
  for (const std::size_t depth : {4, 8, 12, 16, 20, 24, 32, 40, 64, 200}) {
    for (const std::string& text : nested_queries(depth)) {
      on_stack_of(256 << 10, [&] {
        const auto error = error_of([&] {
          EXPECT_EQ(loaded.rows(text).size(), 1U) << text;
          loaded.database().explain(text);
        });
        EXPECT_TRUE(!error || (depth > 12 && error == ErrorCode::limit)) << text;
      });
    }
  }
}
#endif

// Sets TMPDIR while it lives.
class TemporaryFolder {
 public:
  // NOLINTBEGIN(concurrency-mt-unsafe): no query is running
  explicit TemporaryFolder(const std::string& folder) {
    if (const char* old = std::getenv("TMPDIR")) old_ = old;
    ::setenv("TMPDIR", folder.c_str(), 1);
  }
  ~TemporaryFolder() { old_ ? ::setenv("TMPDIR", old_->c_str(), 1) : ::unsetenv("TMPDIR"); }
  // NOLINTEND(concurrency-mt-unsafe)

 private:
  std::optional<std::string> old_;
};

class Sorting : public testing::Test {
 protected:
  static constexpr std::uint64_t kLittle = 1 << 20;

  Table rows(const QueryOptions& options) {
    return in_order(loaded_.database().query("(a | b)+", options), options.paths, options.paths);
  }
  // With a folder for temporary files that does not exist.
  std::optional<ErrorCode> without_disk(const QueryOptions& options) {
    const TemporaryFolder missing(scratch_ / "missing");
    return error_of([&] { rows(options); });
  }

  Scratch scratch_;
  Loaded loaded_{Random(3).graph({.vertices = 300, .edges = 1'400, .has_values = true})};
};

TEST_F(Sorting, SpillsWhatDoesNotFit) {
  const QueryOptions options{.sort = true, .memory_limit = kLittle, .threads = 1};
  EXPECT_EQ(without_disk({.sort = true}), std::nullopt);
  EXPECT_EQ(without_disk(options), ErrorCode::io);
  EXPECT_EQ(rows(options), loaded_.rows("(a | b)+"));
}

TEST_F(Sorting, SpillsPathsToo) {
  QueryOptions options{.paths = true, .threads = 1, .order_by = {"length:desc", "target"}};
  const Table in_memory = rows(options);
  options.memory_limit = 4 * kLittle;
  EXPECT_EQ(without_disk(options), ErrorCode::io);
  EXPECT_EQ(rows(options), in_memory);
}

TEST_F(Sorting, UnderALimitKeepsOnlyTheBestRows) {
  const QueryOptions options{
      .limit = 500, .memory_limit = kLittle, .threads = 1, .order_by = {"target"}};
  Table expected = loaded_.rows("(a | b)+");
  std::ranges::stable_sort(expected,
                           [](const auto& a, const auto& b) { return comes_before(a[1], b[1]); });
  expected.resize(500);
  EXPECT_EQ(without_disk(options), std::nullopt);
  EXPECT_EQ(rows(options), expected);
}

}  // namespace
}  // namespace waymark::test
