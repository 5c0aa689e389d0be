// Each folder version-N was written by the first release of that format, and is never made again:
// every later release must read it, and write to it, as it is. The writer of version-2 was killed,
// so its last commits are in the log.
#include <gtest/gtest.h>
#include <waymark/waymark.h>

#include <string>

#include "tests/support/loaded.h"
#include "tests/support/scratch.h"

namespace waymark::test {
namespace {

// With a removed vertex, it gives every kind of key a use. The last three edges came in commits of
// their own, so values of the index have parts that were appended.
Graph kept_graph() {
  Graph graph;
  graph.add("ann", "knows", "bob");
  graph.add("bob", "knows", "cy");
  graph.add("cy", "knows", "ann");
  graph.add("ann", "likes", "cy");
  graph.add(std::string(600, 'x'), "likes", "ann");
  graph.add("<urn:example:s>", "<urn:example:p>", "\"é\"");
  for (int leaf = 0; leaf < 600; ++leaf) graph.add("hub", "has", std::to_string(leaf));
  graph.vertices.insert("solo");
  graph.add("dee", "knows", "ann");
  graph.add("dee", "likes", "ann");
  graph.add("eve", "knows", "dee");
  return graph;
}

void expect_answers(const Database& database, const Graph& graph) {
  const Expr knows = label("knows");
  const Expr likes = label("likes");
  for (const Expr& path : {identity(), label("has"), label("<urn:example:p>"), likes / knows,
                           (knows / knows) & likes, (likes / knows) & identity()}) {
    for (const IndexMode mode : {IndexMode::always, IndexMode::never}) {
      EXPECT_EQ(collect(database.query(path.text(), {.index = mode})), naive_rows(graph, path))
          << path.text();
    }
  }
  EXPECT_EQ(database.count("^has/has", {.from = "7"}), 600);
  EXPECT_EQ(database.count("ex:p"), 1);
  database.check();
}

class Format : public testing::TestWithParam<unsigned> {};

TEST_P(Format, IsReadAndWritten) {
  const Scratch scratch;
  std::filesystem::copy(
      WAYMARK_SOURCE_DIR "/tests/engine/durability/version-" + std::to_string(GetParam()),
      scratch / "db");
  Graph graph = kept_graph();
  {
    const Database database = Database::open(scratch / "db", {.read_only = true});
    const Info info = database.info();
    EXPECT_EQ(info.format_version, GetParam());
    EXPECT_EQ(info.edges, graph.edges.size());
    ASSERT_TRUE(info.index);
    EXPECT_EQ(info.index->k, 2);
    EXPECT_FALSE(info.index->excluded.empty());
    EXPECT_TRUE(info.index->current);
    EXPECT_LT(info.index->bytes, info.bytes);
    expect_answers(database, graph);
  }
  Database database = Database::open(scratch / "db");
  database.write(Batch().add("bob", "likes", "new").remove("cy", "knows", "ann"));
  graph.add("bob", "likes", "new");
  graph.edges.erase({"cy", "knows", "ann"});
  EXPECT_EQ(database.info().format_version, 2);
  expect_answers(database, graph);
}

INSTANTIATE_TEST_SUITE_P(Version, Format, testing::Values(1U, 2U),
                         testing::PrintToStringParamName());

}  // namespace
}  // namespace waymark::test
