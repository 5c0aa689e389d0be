// Large work goes to threads, and they change no row.
#include <gtest/gtest.h>

#include <string>

#include "tests/support/loaded.h"
#include "tests/support/metered.h"
#include "tests/support/random.h"

namespace waymark::test {
namespace {

Batch random_edges(unsigned vertices, unsigned edges) {
  Random random(21);
  const Labels labels{"a", "b", "c"};
  Batch batch;
  for (unsigned i = 0; i < edges; ++i) {
    const std::string source = std::to_string(random.below(vertices));
    const std::string& label = random.pick(labels);
    batch.add(source, label, std::to_string(random.below(vertices)));
  }
  return batch;
}

void expect_threads(const Batch& batch, std::initializer_list<const char*> texts,
                    QueryOptions options = {}) {
  const Metered metered(batch);
  Loaded loaded;
  loaded.database().write(batch, {.sync = false});
  for (const char* text : texts) {
    options.threads = 1;
    const Table alone = loaded.rows(text, options);
    EXPECT_FALSE(alone.empty()) << text;
    EXPECT_EQ(metered.cost(text, options).parallel_rounds, 0U) << text;
    options.threads = 4;
    EXPECT_GT(metered.cost(text, options).parallel_rounds, 0U) << text;
    EXPECT_EQ(loaded.rows(text, options), alone) << text;
    EXPECT_EQ(loaded.database().count(text, options), alone.size()) << text;
  }
}

TEST(Threads, ShareTheSourcesOfPathsAndTheJoinsOfRules) {
  expect_threads(random_edges(12'000, 108'000),
                 {"a/b/^c & b/(a|c)/^b", "a/b/c/^a/^b/^c & id", "a/b & c/% \\ a/c/%",
                  "ans(x, y, z) <- (x, %, y), (y, %, z), (z, %, x)",
                  "ans(x, z) <- (x, a, y), (y, ?p, z), (z, ?p, w), (w, %, x), x < z",
                  "ans(x, count(y)) <- (x, a/b/c/a, y)"});
}

TEST(Threads, ShareCalibrationAndTheFrontierOfOneSearch) {
  const Batch batch = random_edges(150'000, 600'000);
  expect_threads(batch, {"[= 1]/(% | ^%)+/[< 100]",
                         "ans(x, y, z) <- (x, a, y), (x, b, z), (y, c/c/c/c, w), (z, a/a/a/a, w)"});
}

}  // namespace
}  // namespace waymark::test
