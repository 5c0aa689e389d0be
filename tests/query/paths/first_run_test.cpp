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

}  // namespace
}  // namespace waymark::test
