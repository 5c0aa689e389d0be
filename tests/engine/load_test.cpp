// Bulk loads, against a plain set of edges: with any memory and threads, into any database.
#include "engine/load.h"

#include <gtest/gtest.h>
#include <sys/resource.h>
#include <waymark/database.h>

#include <csignal>
#include <random>
#include <sstream>

#include "storage/graph/check.h"
#include "tests/support/fault.h"
#include "tests/support/scratch.h"
#include "tests/support/stored_graph.h"

namespace waymark::test {
namespace {

using storage::Feed;
using storage::Loader;

// With hubs, repeats, names too long for a page, and labels from common to rare.
std::vector<Edge> random_edges(std::mt19937& random, std::size_t count, unsigned vertices,
                               unsigned labels) {
  const auto skewed = [&](unsigned bound) { return random() % (1 + random() % bound); };
  const auto vertex = [&] {
    const auto number = random() % 8 == 0 ? random() % 3 : skewed(vertices);
    return (number % 97 == 5 ? std::string(300, 'v') : "v_") + std::to_string(number);
  };
  std::vector<Edge> edges;
  while (edges.size() < count)
    edges.push_back({vertex(), "l" + std::to_string(skewed(labels)), vertex()});
  return edges;
}

std::uint64_t load(detail::Engine& engine, const std::vector<Edge>& edges,
                   const detail::LoadOptions& options) {
  return detail::load(engine, options, [&](Loader& loader) {
    Feed feed(loader);
    for (const auto& [source, label, target] : edges) feed.add_edge({source}, label, {target});
    feed.commit();
  });
}

Graph checked_graph(const detail::Engine& engine) {
  Budget budget;
  const auto view = engine.snapshot();
  storage::check_graph(*view, budget, {});
  return stored_graph(*view);
}

std::vector<std::string> names_by_id(const detail::Engine& engine) {
  const auto view = engine.snapshot();
  const storage::Graph graph(*view);
  std::vector<std::string> names(graph.vertex_bound());
  graph.for_each_vertex([&](VertexId id, std::string_view name) {
    names[raw(id)] = name;
    return true;
  });
  return names;
}

constexpr std::uint64_t kTight = 4 << 20;

TEST(Load, GivesTheUnionWhateverTheDatabaseHeld) {
  for (unsigned seed = 0; seed < 4; ++seed) {
    std::mt19937 random(seed);
    const Scratch scratch;
    Graph model;
    for (const std::size_t count : {9000, 30, 12'000}) {
      const auto edges =
          random_edges(random, count, seed % 2 == 0 ? 20'000 : 300, seed < 2 ? 3 : 200);
      const std::size_t before = model.edges.size();
      for (const auto& [source, label, target] : edges) model.add(source, label, target);
      {
        detail::Engine engine(scratch / "db", {.create = true});
        EXPECT_EQ(load(engine, edges, {.memory_limit = kTight, .threads = 1 + seed % 2}),
                  model.edges.size() - before);
        ASSERT_TRUE(checked_graph(engine) == model) << "seed " << seed << ", " << count << " edges";
      }
      // Removals leave gaps among the IDs, for the next load to fill.
      Batch batch;
      for (int i = 0; i < 10; ++i) {
        const std::string& vertex = edges[random() % edges.size()].target;
        batch.remove_vertex(vertex);
        model.remove_vertex(vertex);
      }
      Database::open(scratch / "db").write(batch);
    }
  }
}

TEST(Load, NumbersVerticesInOrderOfFirstAppearance) {
  std::mt19937 random(1);
  const auto edges = random_edges(random, 15'000, 30'000, 4);
  std::vector<std::string> expected;
  std::set<std::string> seen;
  for (const Edge& edge : edges)
    for (const std::string& name : {edge.source, edge.target})
      if (seen.insert(name).second) expected.push_back(name);
  for (const std::uint64_t memory : {kTight, std::uint64_t{0}}) {
    const Scratch scratch;
    detail::Engine engine(scratch / "db", {.create = true});
    load(engine, edges, {.memory_limit = memory, .threads = 2});
    EXPECT_TRUE(names_by_id(engine) == expected) << memory;
  }
}

TEST(Load, GivesALocalNameAVertexOfItsOwn) {
  constexpr int kNames = 5000;
  for (const std::uint64_t memory : {kTight, std::uint64_t{0}}) {
    const Scratch scratch;
    detail::Engine engine(scratch / "db", {.create = true});
    for (int round = 0; round < 3; ++round) {
      detail::load(engine, {.memory_limit = memory}, [&](Loader& loader) {
        Feed feed(loader);
        const storage::Scope scope = loader.new_local_scope();
        for (int i = 0; i < kNames; ++i)
          feed.add_edge({"b" + std::to_string(i), scope}, "next",
                        {"b" + std::to_string((i + 1) % kNames), scope});
        feed.commit();
      });
    }
    const Graph graph = checked_graph(engine);
    EXPECT_EQ(graph.vertices.size(), 3U * kNames);
    EXPECT_TRUE(graph.edges.contains({"b7_3", "next", "b8_3"}));
  }
}

// More names than a shard's table may hold, and more labels, which start as a single shard.
TEST(Load, PartsNamesThatOutgrowTheMemory) {
  std::vector<Edge> edges;
  edges.reserve(12'000);
  for (int i = 0; i < 12'000; ++i)
    edges.push_back({"a", std::string(200, 'l') + std::to_string(i % 11'000), std::to_string(i)});
  const Scratch scratch;
  detail::Engine engine(scratch / "db", {.create = true});
  EXPECT_EQ(load(engine, edges, {.memory_limit = kTight, .threads = 1}), edges.size());
  const auto view = engine.snapshot();
  EXPECT_EQ(storage::Graph(*view).label_count(), 11'000U);
  Budget budget;
  storage::check_graph(*view, budget, {});
}

class Import : public ::testing::Test {
 protected:
  Import() {
    db.import_files({scratch.write("old.csv", "a,x,b\nb,x,c\n")});
    before = contents();
    std::mt19937 random(1);
    std::string rows;
    for (const auto& [source, label, target] : random_edges(random, 40'000, 40'000, 4))
      rows.append(source).append("\t").append(label).append("\t").append(target).append("\n");
    file = scratch.write("new.tsv", "source\tlabel\ttarget\n" + rows);
    broken = scratch.write("broken.tsv", "source\tlabel\ttarget\n" + rows + "a\tx\n" + rows);
  }

  std::string contents() const {
    std::ostringstream out;
    db.snapshot().export_graph(out);
    return out.str();
  }

  void expect_no_trace() {
    EXPECT_EQ(contents(), before);
    db.check();
    for (const auto& entry : std::filesystem::recursive_directory_iterator(scratch / "db"))
      EXPECT_EQ(entry.path().string().find("spill"), std::string::npos) << entry.path();
  }

  Scratch scratch;
  Database db = Database::open(scratch / "db", {.create = true});
  std::string before;
  std::filesystem::path file;
  std::filesystem::path broken;
};

TEST_F(Import, OfAMalformedFileNamesItsLineAndChangesNothing) {
  try {
    db.import_files({file, broken}, {.memory_limit = kTight, .threads = 2});
    ADD_FAILURE();
  } catch (const Error& error) {
    EXPECT_PRED_FORMAT2(::testing::IsSubstring, "broken.tsv:40002: ", error.what());
  }
  expect_no_trace();
}

TEST_F(Import, CanBeCancelledInEachStage) {
  for (const char* stage : {"reading new.tsv", "numbering the vertices", "sorting the edges",
                            "merging the edges", "writing the graph"}) {
    std::stop_source stop;
    const auto progress = [&](const Progress& now) {
      if (now.stage == stage) stop.request_stop();
    };
    const ImportOptions options{
        .progress = progress, .cancel = stop.get_token(), .memory_limit = kTight};
    EXPECT_EQ(error_of([&] { db.import_files({file}, options); }), ErrorCode::cancelled) << stage;
    expect_no_trace();
  }
}

TEST_F(Import, OnAFullDiskChangesNothing) {
  rlimit usual{};
  getrlimit(RLIMIT_FSIZE, &usual);
  const auto handler = std::signal(SIGXFSZ, SIG_IGN);
  const rlimit small{.rlim_cur = 100'000, .rlim_max = usual.rlim_max};
  setrlimit(RLIMIT_FSIZE, &small);
  const auto error = error_of([&] { db.import_files({file}, {.memory_limit = kTight}); });
  setrlimit(RLIMIT_FSIZE, &usual);
  std::signal(SIGXFSZ, handler);
  EXPECT_EQ(error, ErrorCode::io);
  expect_no_trace();
  EXPECT_GT(db.import_files({file}, {.memory_limit = kTight}).edges_added, 30'000U);
}

TEST_F(Import, WithTooLittleMemoryChangesNothing) {
  EXPECT_EQ(error_of([&] { db.import_files({file}, {.memory_limit = 1000}); }),
            ErrorCode::out_of_memory);
  expect_no_trace();
}

TEST_F(Import, KeepsTheIndexCurrent) {
  db.build_index({.k = 1});
  db.import_files({file}, {.memory_limit = kTight});
  EXPECT_TRUE(db.info().index->usable);
  EXPECT_EQ(db.count("l0 & l1", {.index = IndexMode::always}),
            db.count("l0 & l1", {.index = IndexMode::never}));
  db.check();
}

}  // namespace
}  // namespace waymark::test
