#include "query/operators/paths/set_union.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <set>
#include <vector>

#include "engine/engine.h"
#include "query/support/copy_row.h"
#include "tests/support/random.h"
#include "tests/support/scratch.h"

namespace waymark::query {
namespace {

// Each set is made of some vertices and some sets before it, as in a propagation. There are more
// unions than a stamp has values.
TEST(SetUnion, EqualsAPlainUnionOfListsAndBitsets) {
  constexpr unsigned kVertices = 1500;
  const test::Scratch scratch;
  detail::Engine engine(scratch / "db", {.create = true});
  Budget budget;
  engine.change_graph(false, budget, [](storage::GraphWriter& writer) {
    for (unsigned vertex = 0; vertex < kVertices; ++vertex)
      writer.add_vertex(std::to_string(vertex));
  });
  const auto view = engine.snapshot();
  Context context(*view, {}, IndexUse::never, 1);
  SharedSets sets(context);
  SetUnion united(sets, context);
  std::vector<std::set<VertexId>> models(1);
  test::Random random(3);
  std::size_t dense = 0;
  for (int round = 0; round < 4000; ++round) {
    for (int idle = 0; idle < 40; ++idle) united.clear();
    const unsigned range = random.one_in(2) ? 40 : kVertices;
    std::vector<VertexId> loose(random.below(random.one_in(20) ? 30 : 3));
    for (VertexId& vertex : loose) vertex = VertexId{random.below(range)};
    std::vector<SetId> inputs(random.below(random.one_in(12) ? 9 : 3));
    const auto newest = static_cast<unsigned>(sets.size());
    for (SetId& input : inputs)
      input = random.below(random.one_in(3) ? newest : std::min(newest, 60U));
    std::set<VertexId> model(loose.begin(), loose.end());
    for (const SetId input : inputs) model.insert(models[input].begin(), models[input].end());

    ASSERT_TRUE(united.add_sets(std::span<const SetId>(inputs), std::identity()));
    united.add(loose);
    ASSERT_TRUE(united.finish());
    ASSERT_EQ(united.size(), model.size());
    std::vector<VertexId> members(united.members().begin(), united.members().end());
    std::ranges::sort(members);
    ASSERT_TRUE(std::ranges::equal(members, model));
    Buffer<VertexId> candidates(budget);
    for (unsigned vertex = 0; vertex < kVertices; ++vertex) candidates.push_back(VertexId{vertex});
    united.keep(candidates);
    ASSERT_TRUE(std::ranges::equal(candidates, model));

    const SetId made = sets.add(united);
    if (made == models.size()) models.push_back(model);
    ASSERT_EQ(models[made], model);
    dense += sets.is_dense(sets[made]) ? 1 : 0;
  }
  EXPECT_GT(dense, 300U);
  EXPECT_LT(dense, 3700U);
}

TEST(CopyRow, CopiesShiftsAndSortsRowsOfEveryLength) {
  test::Random random(4);
  for (std::size_t size = 0; size < 40; ++size) {
    std::vector<VertexId> row;
    for (std::uint32_t at = 0; at < size; ++at)
      row.push_back(VertexId{random.below(1U << 26) * 64 + at});
    for (const std::uint32_t shift : {0U, 7U}) {
      std::vector<std::uint32_t> expected(size + 1, 1);
      for (std::size_t at = 0; at < size; ++at) expected[at] = raw(row[at]) + shift;
      std::vector<std::uint32_t> copy(size + 1, 1);
      copy_row(row, copy.data(), shift);
      EXPECT_EQ(copy, expected);
    }
    if (size > kFewToSort) continue;
    std::vector<VertexId> sorted(size);
    sort_few(row, sorted.data());
    std::ranges::sort(row);
    EXPECT_EQ(sorted, row);
  }
}

}  // namespace
}  // namespace waymark::query
