#include "query/support/vertex_set.h"

#include <gtest/gtest.h>

#include <algorithm>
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

TEST(VertexSet, UnitesAsAPlainSetDoes) {
  test::Random random(3);
  Budget budget;
  for (int round = 0; round < 200 && !HasFailure(); ++round) {
    const std::uint32_t bound = 1 + random.below(9000);
    VertexSet set(bound + (random.one_in(5) ? 100 : 0), budget);
    std::set<VertexId> model;
    for (int turn = 0; turn < 3; ++turn) {
      VertexSet other(bound, budget);
      for (auto left = random.below(random.one_in(2) ? bound : 20); left > 0; --left)
        other.insert(VertexId{random.below(bound)});
      model.insert(other.members().begin(), other.members().end());
      const std::vector before(set.members().begin(), set.members().end());
      set.unite(other);
      EXPECT_EQ(set.size(), model.size());
      EXPECT_TRUE(std::ranges::equal(set.members().first(before.size()), before));
      expect_holds(set, model);
    }
  }
}

// Paths, short rows and a few long ones, over few vertices or many.
PairTable random_table(test::Random& random, std::uint32_t bound, Budget& budget) {
  const std::uint32_t used = std::min<std::uint32_t>(bound, 3000);
  const std::uint32_t stride = bound / used;
  const bool is_thin = random.one_in(3);
  std::vector<VertexId> sources;
  std::vector<VertexId> targets;
  for (std::uint32_t source = 0; source < used; ++source) {
    const std::uint32_t most = random.one_in(500) ? 4000 : is_thin ? 3 : 12;
    for (auto left = is_thin && !random.one_in(9) ? 1 : random.below(most); left > 0; --left) {
      sources.push_back(VertexId{source * stride});
      targets.push_back(VertexId{random.below(used) * stride});
    }
  }
  return PairTable::from_pairs(sources, targets, budget);
}

TEST(VertexSet, TakesRowsAndClosuresAsAPlainSetDoes) {
  test::Random random(2);
  Budget budget;
  Pacer pacer(budget);
  for (int round = 0; round < 150 && !HasFailure(); ++round) {
    const std::uint32_t bound = 1 + random.below(random.one_in(3) ? 600'000 : 3000);
    const PairTable tables[] = {random_table(random, bound, budget),
                                random_table(random, bound, budget)};
    VertexSet set(bound, budget);
    std::set<VertexId> model;
    for (int turn = 0; turn < 2; ++turn) {
      std::vector<VertexId> sources;
      const std::uint32_t rarity = 1 + random.below(random.one_in(2) ? 3 : 2000);
      for (const VertexId source : tables[1].sources())
        if (random.one_in(rarity)) sources.push_back(source);
      sources.push_back(VertexId{bound - 1});
      std::size_t pairs = 0;
      for (const VertexId source : sources) {
        pairs += tables[0].row(source).size();
        for (const VertexId target : tables[0].row(source)) model.insert(target);
      }
      EXPECT_EQ(set.insert_rows(tables[0], sources, pacer), pairs);
      EXPECT_EQ(set.size(), model.size());
      expect_holds(set, model);
    }

    std::vector<const PairTable*> followed{&tables[0]};
    if (random.one_in(3)) followed.push_back(&tables[1]);
    for (std::vector pending(model.begin(), model.end()); !pending.empty();) {
      const VertexId vertex = pending.back();
      pending.pop_back();
      for (const PairTable* table : followed)
        for (const VertexId target : table->row(vertex))
          if (model.insert(target).second) pending.push_back(target);
    }
    std::size_t next = 0;
    set.insert_closure(followed, next, 50, pacer);
    EXPECT_TRUE(next == model.size() || set.size() - next >= 50);
    set.insert_closure(followed, next, SIZE_MAX, pacer);
    EXPECT_EQ(next, model.size());
    expect_holds(set, model);
  }
}

}  // namespace
}  // namespace waymark::query
