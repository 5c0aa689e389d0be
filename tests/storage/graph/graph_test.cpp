#include "storage/graph/graph.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <functional>
#include <random>
#include <set>
#include <string>
#include <vector>

#include "storage/graph/adjacency.h"
#include "storage/graph/check.h"
#include "storage/graph/dictionary.h"
#include "storage/graph/graph_writer.h"
#include "storage/graph/layout.h"
#include "storage/graph/relation.h"
#include "storage/store/store.h"
#include "tests/support/fault.h"
#include "tests/support/random.h"
#include "tests/support/scratch.h"
#include "tests/support/stored_graph.h"

namespace waymark::storage {
namespace {

using test::fault_of;
using test::stored_graph;

class GraphTest : public testing::Test {
 protected:
  void reopen(std::size_t cache_bytes) {
    store_.reset();
    store_.emplace(scratch_ / "db", StoreOptions{Access::create, cache_bytes});
  }

  GraphDelta write(const std::function<void(GraphWriter&)>& change) {
    const auto transaction = store_->begin();
    GraphWriter writer(*transaction, budget_);
    change(writer);
    GraphDelta delta = writer.finish();
    transaction->commit(false);
    return delta;
  }

  // Edges from v0, v1 and so on to their successors, and from the hub to each.
  void write_chain_and_hub(int size) {
    write([&](GraphWriter& writer) {
      for (int i = 0; i < size; ++i) {
        writer.add_edge(name(i), "a", name(i + 1));
        writer.add_edge("hub", "a", name(i));
      }
    });
  }

  static std::string name(unsigned number) { return "v" + std::to_string(number); }

  test::Scratch scratch_;
  Budget budget_;
  std::optional<Store> store_{std::in_place, scratch_ / "db", StoreOptions{Access::create}};
};

std::set<EdgeIds> edge_ids(const View& view) {
  const Graph graph(view);
  std::set<EdgeIds> edges;
  for (std::uint32_t label = 0; label < graph.label_bound(); ++label) {
    const auto table = graph.table({LabelId{label}});
    for (const VertexId source : table->sources())
      for (const VertexId target : table->row(source))
        edges.insert({LabelId{label}, source, target});
  }
  return edges;
}

std::vector<EdgeIds> without(const std::set<EdgeIds>& some, const std::set<EdgeIds>& others) {
  std::vector<EdgeIds> rest;
  std::ranges::set_difference(some, others, std::back_inserter(rest));
  return rest;
}

// Most edges have one of two labels, and many touch one of two hubs, so that pages split and empty.
void change_at_random(test::Random& random, unsigned removals_in_ten, GraphWriter& writer,
                      test::Graph& model) {
  const auto vertex = [&] {
    const unsigned number = random.below(random.one_in(3) ? 2 : 1500);
    return std::to_string(number) + std::string(number % 100 == 7 ? 600 : 0, 'x');
  };
  test::Edge edge{vertex(), std::to_string(random.below(random.one_in(20) ? 90 : 2)), vertex()};
  if (random.one_in(400)) {
    if (edge.source.size() == 1 && !random.one_in(10)) return;
    writer.remove_vertex(edge.source);
    model.remove_vertex(edge.source);
  } else if (random.one_in(50)) {
    writer.add_vertex(edge.source);
    model.vertices.insert(edge.source);
  } else if (random.below(10) < removals_in_ten) {
    if (const auto near = model.edges.lower_bound(edge); near != model.edges.end()) edge = *near;
    writer.remove_edge(edge.source, edge.label, edge.target);
    model.edges.erase(edge);
  } else {
    writer.add_edge(edge.source, edge.label, edge.target);
    model.add(edge.source, edge.label, edge.target);
  }
}

TEST_F(GraphTest, FollowsAPlainSetThroughRandomChanges) {
  test::Random random(1);
  test::Graph model;
  std::set<EdgeIds> before;
  for (unsigned round = 0; round < 48; ++round) {
    SCOPED_TRACE(round);
    if (round % 12 == 11) reopen(round % 24 == 11 ? 20'000 : 1 << 30);
    const unsigned changes = round % 3 == 0 ? 2500 : 1 + random.below(20);
    const GraphDelta delta = write([&](GraphWriter& writer) {
      for (unsigned i = 0; i < changes; ++i)
        change_at_random(random, round % 32 < 18 ? 1 : 10, writer, model);
    });
    const auto view = store_->snapshot();
    ASSERT_TRUE(stored_graph(*view) == model);
    const std::set<EdgeIds> after = edge_ids(*view);
    ASSERT_EQ(delta.added, without(after, before));
    ASSERT_EQ(delta.removed, without(before, after));
    check_graph(*view, budget_, {});
    check_complete(*view);
    before = after;
  }
}

TEST_F(GraphTest, SmallWritesReadBackThroughSplitsAndEmptiedPages) {
  test::Graph model;
  for (unsigned round = 0; round < 600; ++round) {
    write([&](GraphWriter& writer) {
      for (unsigned i = 0; i < 10; ++i) {
        // The edges come in a scattered order, and most go again in a sorted one.
        const unsigned number = round < 350 ? (10 * round + i) * 11 % 3500 : 10 * (round - 350) + i;
        const test::Edge edge{name(number / 50), "a", name(number % 50)};
        if (round < 350) {
          writer.add_edge(edge.source, edge.label, edge.target);
          model.add(edge.source, edge.label, edge.target);
        } else {
          writer.remove_edge(edge.source, edge.label, edge.target);
          model.edges.erase(edge);
        }
      }
    });
    if (round % 50 != 49) continue;
    reopen(round % 100 == 49 ? 0 : 1 << 30);
    ASSERT_TRUE(stored_graph(*store_->snapshot()) == model) << round;
    check_graph(*store_->snapshot(), budget_, {});
  }
}

TEST_F(GraphTest, AppliesTheChangesOfOneBatchInOrder) {
  write([](GraphWriter& writer) {
    writer.add_edge("x", "a", "y");
    writer.add_edge("y", "a", "z");
  });
  write([](GraphWriter& writer) {
    writer.remove_edge("y", "a", "z");
    writer.add_edge("y", "a", "z");
    writer.add_edge("z", "a", "y");
    writer.remove_edge("z", "a", "y");
    writer.add_edge("x", "b", "x");
    writer.remove_vertex("x");
    EXPECT_FALSE(writer.has_vertex("x"));
    writer.add_edge("x", "c", "z");
    writer.add_vertex("brief");
    writer.remove_vertex("brief");
    writer.remove_edge("nobody", "nothing", "nowhere");
  });
  const auto view = store_->snapshot();
  EXPECT_TRUE(stored_graph(*view) ==
              (test::Graph{{"x", "y", "z"}, {{"x", "c", "z"}, {"y", "a", "z"}}}));
  check_graph(*view, budget_, {});
}

TEST_F(GraphTest, ReusesTheIdsOfRemovedVertices) {
  write_chain_and_hub(1200);
  const std::uint32_t bound = Graph(*store_->snapshot()).vertex_bound();
  const VertexId removed = *Graph(*store_->snapshot()).find_vertex(name(5));
  write([](GraphWriter& writer) {
    for (unsigned i = 0; i < 1100; ++i) writer.remove_vertex(name(i));
  });
  EXPECT_FALSE(Graph(*store_->snapshot()).has_vertex(removed));
  for (const char* prefix : {"first", "second"}) {
    write([&](GraphWriter& writer) {
      for (unsigned i = 0; i < 550; ++i) writer.add_vertex(prefix + name(i));
    });
  }
  EXPECT_EQ(Graph(*store_->snapshot()).vertex_bound(), bound);
  EXPECT_TRUE(Graph(*store_->snapshot()).has_vertex(removed));
  check_graph(*store_->snapshot(), budget_, {});
}

TEST_F(GraphTest, KeepsApartNamesWithOneHash) {
  std::map<std::uint32_t, std::string> seen;
  std::string second;
  for (unsigned i = 0; seen.emplace(name_hash(second = name(i)), name(i)).second;) ++i;
  const std::string first = seen[name_hash(second)];
  write([&](GraphWriter& writer) { writer.add_vertex(first); });
  EXPECT_EQ(Graph(*store_->snapshot()).find_vertex(second), std::nullopt);
  write([&](GraphWriter& writer) { writer.add_vertex(second); });
  write([&](GraphWriter& writer) { writer.remove_vertex(first); });
  EXPECT_EQ(Graph(*store_->snapshot()).find_vertex(second), VertexId{1});
  EXPECT_EQ(Graph(*store_->snapshot()).find_vertex(first), std::nullopt);
}

TEST_F(GraphTest, RefusesMalformedNames) {
  for (const std::string& bad :
       {std::string(), std::string("\xff"), std::string("cut \xe2\x82"), std::string("\xc0\x80"),
        std::string("\xed\xa0\x80"), std::string("\xf4\x90\x80\x80"),
        std::string(kMaxNameBytes + 1, 'x')}) {
    EXPECT_EQ(fault_of([&] { write([&](auto& writer) { writer.add_vertex(bad); }); }),
              Fault::invalid_input);
    EXPECT_EQ(fault_of([&] { write([&](auto& writer) { writer.add_edge("x", bad, "y"); }); }),
              Fault::invalid_input);
  }
  EXPECT_EQ(Graph(*store_->snapshot()).vertex_count(), 0);
  const std::string odd("nul\0 é € \xf0\x9f\x98\x80", 16);
  write([&](GraphWriter& writer) { writer.add_edge(odd, std::string(1000, 'l'), odd); });
  EXPECT_EQ(Graph(*store_->snapshot()).find_vertex(odd), VertexId{0});
  EXPECT_EQ(Graph(*store_->snapshot()).find_label(std::string(1000, 'l')), LabelId{0});
}

TEST_F(GraphTest, ANewLabelIsSeenOnlyFromItsCommitOn) {
  const auto before = store_->snapshot();
  EXPECT_EQ(Graph(*before).find_label("a"), std::nullopt);
  write([](GraphWriter& writer) { writer.add_edge("x", "a", "y"); });
  EXPECT_EQ(Graph(*store_->snapshot()).find_label("a"), LabelId{0});
  EXPECT_EQ(Graph(*before).find_label("a"), std::nullopt);
}

TEST_F(GraphTest, KeepsTheFirstMeaningOfAPrefix) {
  write([](GraphWriter& writer) { writer.add_prefix("ex", "one"); });
  write([](GraphWriter& writer) {
    writer.add_prefix("ex", "two");
    writer.add_prefix("", "three");
  });
  EXPECT_EQ(Graph(*store_->snapshot()).prefixes(), (Prefixes{{"ex", "one"}, {"", "three"}}));
}

TEST_F(GraphTest, AdjacencyReadsPagesUntilTheTablePays) {
  write_chain_and_hub(20'000);
  for (const std::size_t cache_bytes : {std::size_t{1} << 30, std::size_t{10'000}}) {
    reopen(cache_bytes);
    const auto view = store_->snapshot();
    const Graph graph(*view);
    const PairTable expected = graph.read_table({}, {});
    Adjacency adjacency(graph, {}, budget_);
    const Vertices first = adjacency.row(VertexId{0});
    EXPECT_FALSE(adjacency.is_whole());
    for (std::uint32_t id = 0; id <= graph.vertex_bound(); ++id)
      ASSERT_TRUE(std::ranges::equal(adjacency.row(VertexId{id}), expected.row(VertexId{id})));
    EXPECT_TRUE(adjacency.is_whole());
    EXPECT_TRUE(std::ranges::equal(first, expected.row(VertexId{0})));
    EXPECT_EQ(Adjacency(graph, {}, budget_).is_whole(), cache_bytes > expected.bytes());
  }
}

TEST_F(GraphTest, ATableIsTheSameOnAnyNumberOfThreads) {
  write_chain_and_hub(30'000);  // parts then start within the hub's row, and between rows
  const auto view = store_->snapshot();
  for (const Arc arc : {Arc{}, Arc{}.reversed()}) {
    const PairTable expected = Graph(*view).read_table(arc, {});
    EXPECT_EQ(expected.size(), 60'000U);
    for (const unsigned threads : {2U, 3U, 7U}) {
      const PairTable table = Graph(*view, threads).read_table(arc, {});
      EXPECT_TRUE(std::ranges::equal(table.sources(), expected.sources()));
      EXPECT_TRUE(std::ranges::equal(table.offsets(), expected.offsets()));
      EXPECT_TRUE(std::ranges::equal(table.targets(), expected.targets()));
    }
  }
}

TEST_F(GraphTest, AnArcLargerThanTheCacheIsChargedToTheQuery) {
  write_chain_and_hub(20'000);
  reopen(10'000);
  const auto view = store_->snapshot();
  const Graph graph(*view);
  Budget small({.memory = 50'000});
  EXPECT_EQ(fault_of([&] { Adjacency(graph, {}, small).table(); }), Fault::out_of_memory);
  EXPECT_EQ(small.memory_left(), 50'000);
  EXPECT_EQ(graph.table({})->size(), 40'000);
}

TEST_F(GraphTest, AWriteInvalidatesOnlyWhatItChanges) {
  write_chain_and_hub(5000);
  write([](GraphWriter& writer) { writer.add_edge("x", "b", "y"); });
  const auto before = store_->snapshot();
  const auto other_label = Graph(*before).table({LabelId{1}});
  const auto far_page = RelationReader(*before, edges_of({})).page(0);
  Graph(*before).table({});
  write([](GraphWriter& writer) { writer.add_edge(name(4999), "a", "y"); });
  const auto after = store_->snapshot();
  EXPECT_EQ(Graph(*after).cached_table({LabelId{1}}), other_label);
  EXPECT_EQ(RelationReader(*after, edges_of({})).page(0), far_page);
  EXPECT_EQ(Graph(*before).table({})->size(), 10'000);
  EXPECT_EQ(Graph(*after).table({})->size(), 10'001);
}

TEST_F(GraphTest, CheckNoticesTheLossOfAnyValue) {
  write_chain_and_hub(600);
  write([](GraphWriter& writer) {
    writer.add_vertex(std::string(600, 'x'));
    writer.remove_vertex(name(3));
  });
  const auto view = store_->snapshot();
  int values = 0;
  for (const Family family : kFamilies) {
    view->scan(family, "", [&](std::string_view key, std::string_view) {
      const auto transaction = store_->begin();
      transaction->erase(family, key);
      transaction->invalidate(Family::meta, kTotalsKey);
      EXPECT_EQ(fault_of([&] { check_graph(*transaction, budget_, {}); }), Fault::damaged)
          << testing::PrintToString(std::string(key));
      if (key.front() != 'h') {  // the degrees of hubs are counted nowhere
        EXPECT_EQ(fault_of([&] { check_complete(*transaction); }), Fault::damaged)
            << testing::PrintToString(std::string(key));
      }
      return ++values > 0;
    });
  }
  EXPECT_GT(values, 30);
}

// Whatever is made of an altered value must at least encode to something that decodes again.
template <class T>
void expect_careful_decoding(const T& value) {
  const std::string bytes = value.encode();
  EXPECT_EQ(T::decode(bytes).encode(), bytes);
  EXPECT_EQ(fault_of([&] { T::decode(bytes + '\x80'); }), Fault::damaged);
  EXPECT_EQ(fault_of([&] { T::decode(bytes.substr(0, bytes.size() - 1)); }), Fault::damaged);
  for (std::size_t bit = 0; bit < 8 * bytes.size(); ++bit) {
    std::string altered = bytes;
    altered[bit / 8] = static_cast<char>(altered[bit / 8] ^ 1 << bit % 8);
    std::string again;
    const auto fault = fault_of([&] { again = T::decode(altered).encode(); });
    EXPECT_TRUE(fault ? fault == Fault::damaged : T::decode(again).encode() == again) << bit;
  }
}

TEST(Pages, RowsAreFoundHoweverUnevenlyTheyAreSpread) {
  std::mt19937 random(1);
  for (int round = 0; round < 200; ++round) {
    const unsigned widest = random() % 32;
    std::set<Pair> pairs;
    for (unsigned left = random() % PairPage::kCapacity; left > 0; --left) {
      const std::uint32_t first =
          static_cast<std::uint32_t>(random()) >> (31 - random() % (widest + 1));
      pairs.insert(pack(round % 2 == 0 ? first : ~first, random() % 4));
    }
    const PairPage made(std::vector(pairs.begin(), pairs.end()));
    std::set<std::uint32_t> probes = {0, ~0U};
    for (const Pair pair : pairs)
      probes.insert({first_of(pair) - 1, first_of(pair), first_of(pair) + 1});
    for (const PairPage& page : {made, PairPage::decode(made.encode())}) {
      std::set<Pair> found;
      for (const std::uint32_t first : probes) {
        for (const VertexId second : page.row(first)) found.insert(pack(first, raw(second)));
      }
      ASSERT_EQ(found, pairs);
    }
  }
}

TEST(Pages, AppendedChangesReadAsThePlainSetWouldTakeThem) {
  std::mt19937 random(2);
  for (int round = 0; round < 200; ++round) {
    const std::uint32_t rows = 1 + random() % 40;
    const auto any_pair = [&] {
      return pack(~static_cast<std::uint32_t>(random() % rows), random() % 12);
    };
    std::set<Pair> pairs;
    for (unsigned left = random() % 200; left > 0; --left) pairs.insert(any_pair());
    PairPage page(std::vector(pairs.begin(), pairs.end()));
    std::string stored = page.encode();
    for (int write = 0; write < 10; ++write) {
      std::set<Pair> toggled;
      for (unsigned left = random() % 20; left > 0; --left) toggled.insert(any_pair());
      std::vector<Pair> added;
      std::vector<Pair> removed;
      for (const Pair pair : toggled) (pairs.erase(pair) > 0 ? removed : added).push_back(pair);
      pairs.insert(added.begin(), added.end());
      stored += encode_changes(added, removed);
      page = page.changed(added, removed);
      const PairPage fresh(std::vector(pairs.begin(), pairs.end()));
      for (const PairPage& each : {page, PairPage::decode(stored)}) {
        ASSERT_EQ(each.encode(), fresh.encode());
        ASSERT_EQ(each.appended(), page.appended());
        ASSERT_GE(each.bound(), fresh.bound());
        for (const std::uint32_t first : fresh.firsts())
          ASSERT_TRUE(std::ranges::equal(each.row(first), fresh.row(first)));
      }
    }
  }
}

TEST(Pages, DecodersCheckTheirBounds) {
  expect_careful_decoding(PairPage(std::vector{pack(0, 0), pack(0, 300), pack(9, 1), ~Pair{0}}));
  Directory directory;
  directory.fences = {0, pack(4, 0), pack(4, 900), ~Pair{0}};
  expect_careful_decoding(directory);
  expect_careful_decoding(NamePage({"ann", "", "bob"}, 2));
  StatsPage stats;
  stats.arcs[3] = {1000, 10, 100'000};
  expect_careful_decoding(stats);
  PrefixPage prefixes;
  prefixes.prefixes = {{"ex", "urn:example:"}};
  expect_careful_decoding(prefixes);
  expect_careful_decoding(Totals{300, 200, 5, 4, 1 << 20});
}

}  // namespace
}  // namespace waymark::storage
