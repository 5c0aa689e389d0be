// The end from which a costly search starts, when conditions on names stand at both.
#include <gtest/gtest.h>

#include <string>
#include <vector>

#include "tests/support/loaded.h"
#include "tests/support/random.h"

namespace waymark::test {
namespace {

TEST(Direction, IsFromTheConditionThatFewerNamesMeet) {
  constexpr unsigned kVertices = 5000;
  const auto name = [](unsigned vertex) {
    return (vertex % 1000 == 7 ? "rare" : "usual") + std::to_string(vertex);
  };
  Random random(1);
  Graph graph;
  for (unsigned edge = 0; edge < 6 * kVertices; ++edge)
    graph.add(name(random.below(kVertices)), "a", name(random.below(kVertices)));
  Loaded loaded(graph);
  Batch gaps;  // which the sample must step over
  for (unsigned vertex = 0; vertex < kVertices; vertex += 10) gaps.remove_vertex(name(vertex));
  loaded.database().write(gaps);
  std::vector<std::string> rare;
  for (unsigned vertex = 7; vertex < kVertices; vertex += 1000) rare.push_back(name(vertex));

  for (const bool ends_rare : {false, true}) {
    const std::string text =
        ends_rare ? R"([~ "^usual"]/a+/[~ "^rare"])" : R"([~ "^rare"]/a+/[~ "^usual"])";
    EXPECT_EQ(loaded.database().explain(text).starts_with("from the target end"), ends_rare);

    QueryOptions bound;
    (ends_rare ? bound.targets : bound.sources) = rare;
    Table expected = loaded.rows("a+", bound);
    std::erase_if(expected, [&](const auto& row) { return row[ends_rare ? 0 : 1][0] == 'r'; });
    EXPECT_GT(expected.size(), kVertices);
    EXPECT_EQ(loaded.rows(text), expected);
  }
}

}  // namespace
}  // namespace waymark::test
