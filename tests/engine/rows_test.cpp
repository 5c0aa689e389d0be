#include <gtest/gtest.h>

#include <algorithm>
#include <ranges>
#include <thread>

#include "tests/support/fault.h"
#include "tests/support/loaded.h"
#include "tests/support/random.h"

namespace waymark::test {
namespace {

static_assert(std::ranges::input_range<Rows> && std::ranges::input_range<Path>);

Graph line(int edges) {
  Graph graph;
  for (int i = 0; i < edges; ++i)
    graph.add("v" + std::to_string(i), "next", "v" + std::to_string(i + 1));
  return graph;
}

TEST(Rows, ACopyKeepsItsValuesAndPath) {
  std::vector<Row> kept;
  {
    Loaded loaded(line(3));
    for (const Row& row :
         loaded.database().query("next+", {.from = "v0", .paths = true, .sort = true}))
      kept.push_back(row);
  }
  ASSERT_EQ(kept.size(), 3U);
  EXPECT_EQ(kept[0][1], "v1");
  EXPECT_EQ(kept[1].length(), 2U);
  std::string walked;
  for (const Step& step : kept[2].path()) walked += step.label + ":" + step.to + " ";
  EXPECT_EQ(walked, "next:v1 next:v2 next:v3 ");
}

TEST(Rows, GoOnFromWhereTheyStood) {
  Loaded loaded(line(200));
  Rows rows = loaded.database().query("next+");
  auto row = rows.begin();
  for (int i = 0; i < 100; ++i) ++row;
  const Row at = *row;
  EXPECT_EQ((*rows.begin())[1], at[1]);
  EXPECT_EQ(rows.count(), 200U * 201 / 2 - 100);
  EXPECT_TRUE(rows.begin() == rows.end());
}

TEST(Rows, MisuseIsAnError) {
  Loaded loaded(line(1));
  Rows rows = loaded.database().query("next");
  auto row = rows.begin();
  EXPECT_EQ(error_of([&] { (*row)[2]; }), ErrorCode::invalid_argument);
  EXPECT_EQ(error_of([&] { row->length(); }), ErrorCode::invalid_argument);
  EXPECT_EQ(error_of([&] { row->path(); }), ErrorCode::invalid_argument);
  ++row;
  EXPECT_EQ(error_of([&] { (*row)[0]; }), ErrorCode::invalid_argument);
}

TEST(Rows, SortOrdersByBytesBeforeTheLimit) {
  Random random(31);
  Graph graph = random.graph({.vertices = 30, .edges = 90});
  graph.add("é", "a", "Z");
  Loaded loaded(graph);
  const Table expected = naive_rows(graph, repeat(label("a") | label("b"), 1));
  for (const std::uint64_t limit : {std::uint64_t{7}, unlimited}) {
    Table drawn;
    for (const Row& row : loaded.database().query("(a | b)+", {.limit = limit, .sort = true}))
      drawn.push_back({row[0], row[1]});
    EXPECT_TRUE(std::ranges::equal(
        drawn, expected | std::views::take(std::min<std::uint64_t>(limit, expected.size()))));
  }
}

TEST(Rows, SortUnderALimitHoldsLittleOfALargeAnswer) {
  Loaded loaded(line(3000));
  const Table first = loaded.rows("next+", {.limit = 2, .sort = true, .memory_limit = 64 << 20});
  EXPECT_EQ(first, (Table{{"v0", "v1"}, {"v0", "v10"}}));
}

TEST(Rows, AQueryThatWasStoppedStaysStopped) {
  Loaded loaded(line(2000));
  Database& database = loaded.database();
  std::stop_source stop;
  Rows rows = database.query("next+", {.cancel = stop.get_token()});
  rows.begin();
  std::jthread([&] { stop.request_stop(); }).join();
  EXPECT_EQ(error_of([&] { rows.count(); }), ErrorCode::cancelled);
  EXPECT_EQ(error_of([&] { rows.begin(); }), ErrorCode::cancelled);

  EXPECT_EQ(error_of([&] { database.count("next+", {.timeout = std::chrono::nanoseconds(1)}); }),
            ErrorCode::timeout);
  EXPECT_EQ(error_of([&] { loaded.rows("next+", {.sort = true, .memory_limit = 1 << 20}); }),
            ErrorCode::out_of_memory);
  EXPECT_EQ(database.count("next/next"), 1999U);
}

TEST(Rows, HintAtTheNearestName) {
  Graph graph;
  graph.add("ann", "knows", "bob");
  graph.add("ann", "<http://e.org/likes>", "bob");
  Loaded loaded(graph);
  const auto hints = [&](const char* query, const QueryOptions& options) {
    return loaded.database().query(query, options).hints();
  };
  using Hints = std::vector<std::string>;
  EXPECT_EQ(hints("knows", {}), Hints{});
  EXPECT_EQ(hints("konws/konws", {}), Hints{"the graph has no label konws; did you mean knows?"});
  EXPECT_EQ(hints("likes", {}),
            Hints{"the graph has no label likes; did you mean <http://e.org/likes>?"});
  EXPECT_EQ(hints("knows → knows", {}),
            Hints{"the graph has no label →; for a grammar, write the arrow as ->"});
  EXPECT_EQ(hints("employs", {}), Hints{"the graph has no label employs"});
  EXPECT_EQ(hints("knows", {.from = "Ann"}),
            Hints{"the graph has no vertex Ann; did you mean ann?"});
}

}  // namespace
}  // namespace waymark::test
