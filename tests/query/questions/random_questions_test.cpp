// Tests, conditions, negation, aggregates, orders and all paths against the naive evaluator.
#include <gtest/gtest.h>
#include <waymark/error.h>

#include <algorithm>
#include <functional>
#include <string>

#include "tests/support/loaded.h"
#include "tests/support/naive_values.h"
#include "tests/support/random.h"

namespace waymark::test {
namespace {

class RandomQuestions : public testing::Test {
 protected:
  // Runs `ask` so many times on each of some graphs, which have an index.
  void on_graphs(int graphs, int times, const std::function<void()>& ask,
                 const std::optional<GraphShape>& shape = std::nullopt) {
    for (int round = 0; round < graphs; ++round) {
      loaded_.replace(graph_ = shape ? random_.graph(*shape) : random_.graph_of_values());
      loaded_.database().build_index({.threads = 1});
      for (int time = 0; time < times && !HasFailure(); ++time) ask();
    }
  }

  std::string describe(const std::string& text, const QueryOptions& options) const {
    return text + "\nfrom " + options.from.value_or("") + testing::PrintToString(options.sources) +
           " to " + options.to.value_or("") + testing::PrintToString(options.targets) + " match " +
           std::to_string(static_cast<int>(options.match)) + '\n' + graph_.text();
  }

  void note(const Table& expected) {
    ++checked_;
    answered_ += expected.empty() ? 0 : 1;
  }

  void check(const Query& query, QueryOptions options) {
    const std::string text = query.text();
    SCOPED_TRACE(describe(text, options));
    const Table expected = naive_rows(graph_, query, options);
    note(expected);
    for (const IndexMode mode : {IndexMode::never, IndexMode::always, IndexMode::automatic}) {
      options.index = mode;
      ASSERT_EQ(loaded_.rows(text, options), expected) << loaded_.database().explain(text, options);
    }
    ASSERT_EQ(loaded_.database().count(text, options), expected.size());
    ASSERT_FALSE(loaded_.database().explain(text, options).empty());
    options.limit = 1 + random_.below(expected.size() + 1);
    const Table some = loaded_.rows(text, options);
    ASSERT_EQ(some.size(), std::min<std::size_t>(*options.limit, expected.size()));
    ASSERT_TRUE(std::ranges::includes(expected, some));
  }

  QueryOptions some_ends() {
    return random_.one_in(3) ? random_.many_ends(graph_) : QueryOptions();
  }

  void check_rules(Match match) {
    const Query query = random_.question_rules(graph_);
    const auto has_two_ends = [](const Rule& rule) {
      return rule.head != "ans" ||
             (rule.terms.size() == 2 && rule.aggregates.empty() &&
              std::ranges::count(rule.body, Atom::Mode::optional, &Atom::mode) == 0);
    };
    QueryOptions options;
    if (std::ranges::all_of(query.rules, has_two_ends)) options = some_ends();
    options.match = match;
    check(query, options);
  }

  void TearDown() override { EXPECT_GT(answered_ * 4, checked_) << "too few queries have rows"; }

  // `--gtest_shuffle` tries other seeds.
  Random random_{GTEST_FLAG_GET(shuffle)
                     ? static_cast<unsigned>(testing::UnitTest::GetInstance()->random_seed())
                     : 1};
  Graph graph_;
  Loaded loaded_;

 private:
  int checked_ = 0;
  int answered_ = 0;
};

// Large enough that sets are probed, and that parts switch from single rows to all of them.
const GraphShape kLarger{.vertices = 40, .edges = 130, .has_values = true};

TEST_F(RandomQuestions, Paths) {
  const auto ask = [&] {
    check({.expression = random_.question(random_.below(7), graph_)}, some_ends());
  };
  on_graphs(16, 60, ask);
  on_graphs(2, 30, ask, kLarger);
}

TEST_F(RandomQuestions, DifferencesOfWhatTheIndexCovers) {
  on_graphs(8, 40, [&] {
    const auto part = [&] { return random_.cpq(random_.below(3)); };
    const Expr dropped = random_.one_in(3) ? part() | part() : part();
    check({.expression = part() - (random_.one_in(4) ? repeat(dropped, 0, 1) : dropped)}, {});
  });
}

TEST_F(RandomQuestions, ClosuresOfALabelWithTests) {
  int stored = 0;
  const auto ask = [&] {
    const auto stays = [&] {
      const Expr loops = identity() & random_.question(random_.below(3), graph_);
      return random_.one_in(2) ? loops : identity() - loops;
    };
    const Expr step = random_.one_in(2) ? label("a") : inverse(label("b"));
    const Expr body = random_.one_in(2) ? step / stays() : stays() / step / stays();
    const Query query{.expression = repeat(body, random_.below(2))};
    check(query, some_ends());
    const std::string plan = loaded_.database().explain(query.text(), {.index = IndexMode::never});
    stored += plan.find(", 1 state") != plan.npos && plan.find("─ join") != plan.npos ? 1 : 0;
  };
  on_graphs(6, 20, ask);
  on_graphs(2, 20, ask, kLarger);
  EXPECT_GT(stored, 40);
}

TEST_F(RandomQuestions, Grammars) {
  on_graphs(10, 12, [&] { check(random_.question_grammar(graph_), some_ends()); });
}

TEST_F(RandomQuestions, Rules) {
  on_graphs(20, 70, [&] { check_rules(Match::homomorphism); });
  on_graphs(8, 40, [&] { check_rules(Match::isomorphism); });
  on_graphs(
      2, 25, [&] { check_rules(Match::homomorphism); },
      GraphShape{.vertices = 20, .edges = 45, .has_values = true});
}

TEST_F(RandomQuestions, AllShortestPaths) {
  on_graphs(
      12, 30,
      [&] {
        const Expr path = random_.question(random_.below(6), graph_);
        QueryOptions options = some_ends();
        SCOPED_TRACE(describe(path.text(), options));
        const Table expected = naive_paths(graph_, path, options);
        note(expected);
        options.all_paths = true;
        options.index = random_.one_in(2) ? IndexMode::always : IndexMode::never;
        Table found = in_order(loaded_.database().query(path.text(), options), false, true);
        std::ranges::sort(found);
        ASSERT_EQ(found, expected);
      },
      GraphShape{.vertices = 7, .edges = 16, .has_values = true});
}

TEST_F(RandomQuestions, Orders) {
  on_graphs(8, 30, [&] {
    const Query query = random_.question_rules(graph_);
    const std::vector<std::string> columns = loaded_.database().query(query.text()).columns();
    if (columns.empty()) return;
    const std::string& key = random_.pick(columns);
    const auto at = static_cast<std::size_t>(std::ranges::find(columns, key) - columns.begin());
    const bool descending = random_.one_in(2);
    QueryOptions options{.order_by = {descending ? key + ":desc" : key}};
    Table expected = naive_rows(graph_, query);
    std::ranges::stable_sort(expected, [&](const auto& a, const auto& b) {
      return descending ? comes_before(b[at], a[at]) : comes_before(a[at], b[at]);
    });
    if (random_.one_in(2)) options.limit = 1 + random_.below(5);
    expected.resize(std::min<std::uint64_t>(expected.size(), options.limit.value_or(unlimited)));
    note(expected);
    ASSERT_EQ(in_order(loaded_.database().query(query.text(), options)), expected)
        << options.order_by[0] << '\n'
        << describe(query.text(), options);
  });
}

}  // namespace
}  // namespace waymark::test
