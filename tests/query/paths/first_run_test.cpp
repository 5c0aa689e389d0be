#include <gtest/gtest.h>

#include <string>

#include "tests/support/loaded.h"
#include "tests/support/random.h"

namespace waymark::test {
namespace {

// Few edges have many paths, and those lie all over the index.
TEST(FirstRun, ReadsTheLabelsWhereTheIndexWouldHaveMoreToReadAndLaterRunsLookUp) {
  Random random(1);
  Batch batch;
  for (int edge = 0; edge < 6000; ++edge) {
    batch.add(std::to_string(random.below(600)), std::string(1, "abc"[edge % 3]),
              std::to_string(random.below(600)));
  }
  const Scratch scratch;
  {
    Database database = Database::open(scratch / "db", {.create = true});
    database.write(batch, {.sync = false});
    database.build_index();
  }
  const Database database = Database::open(scratch / "db");
  const std::string first = database.explain("a/b");
  EXPECT_EQ(first.find("index lookup"), std::string::npos) << first;
  const std::string second = database.explain("a/b");
  EXPECT_NE(second.find("index lookup"), std::string::npos) << second;
  EXPECT_EQ(collect(database.query("a/b")),
            collect(database.query("a/b", {.index = IndexMode::never})));
}

TEST(FirstRun, ReadsTheChunksOfALookupOnAnyNumberOfThreads) {
  Random random(2);
  const Scratch scratch;
  {
    Loaded loaded(random.graph({.vertices = 700, .edges = 5000}));
    loaded.database().build_index();
    loaded.database().backup(scratch / "db");
  }
  for (const unsigned threads : {1U, 2U, 3U}) {
    for (const char* text : {"a/^b", "a/b & ^c/a", "a/a | b/b | c/c"}) {
      const Database database = Database::open(scratch / "db", {.read_only = true});
      const Table first =
          collect(database.query(text, {.index = IndexMode::always, .threads = threads}));
      EXPECT_FALSE(first.empty());
      EXPECT_EQ(first, collect(database.query(text, {.index = IndexMode::never}))) << text;
    }
  }
}

}  // namespace
}  // namespace waymark::test
