#include "query/support/vertex_set.h"

#include <gtest/gtest.h>

#include <set>
#include <stdexcept>
#include <utility>
#include <vector>

#include "tests/support/random.h"

namespace waymark::query {
namespace {

void expect_holds(const VertexSet& set, const std::set<VertexId>& model) {
  EXPECT_EQ(std::set(set.members().begin(), set.members().end()), model);
  EXPECT_EQ(bits::count(set.words().data(), set.words().size()), model.size());
  for (const VertexId vertex : model) EXPECT_TRUE(set.contains(vertex));
}

// Large sets hand their memory on without wiping it whole, so any bit left behind would show here.
TEST(VertexSet, StartsEmptyHoweverTheOnesBeforeItEnded) {
  test::Random random(1);
  Budget budget;
  for (int round = 0; round < 400 && !HasFailure(); ++round) {
    const std::uint32_t bound = 200'000 + random.below(60'000);
    VertexSet set(bound, budget);
    std::set<VertexId> model;
    expect_holds(set, model);
    const auto fill = [&](VertexSet& into) {
      std::vector<VertexId> vertices(random.below(random.one_in(4) ? 3000 : 20));
      for (VertexId& vertex : vertices)
        vertex = VertexId{random.below(random.one_in(9) ? 64 : bound)};
      into.insert(vertices);
      return std::set(vertices.begin(), vertices.end());
    };
    model = fill(set);
    VertexSet other(bound, budget);
    fill(other);
    switch (random.below(6)) {
      case 0: other = set; break;
      case 1: other = VertexSet(set); break;
      case 2: other = std::exchange(set, VertexSet(bound, budget)); break;
      case 3:
        other = VertexSet(Buffer<bits::Word>(set.words().begin(), set.words().end(), budget));
        break;
      case 4:
        std::swap(set, other);
        other.sort();
        break;
      default:
        other = set;
        set.insert(VertexId{77});
        EXPECT_THROW(set.keep_if([](VertexId vertex) {
          return raw(vertex) == 77 ? throw std::runtime_error("stop") : raw(vertex) % 2 == 0;
        }),
                     std::runtime_error);
    }
    expect_holds(other, model);
  }
  EXPECT_EQ(budget.memory_left(), budget.memory_limit());
}

}  // namespace
}  // namespace waymark::query
