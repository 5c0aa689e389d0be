#include <gtest/gtest.h>
#include <waymark/formats.h>

#include <algorithm>
#include <set>
#include <sstream>

#include "engine/formats/output/fields.h"
#include "tests/support/fault.h"
#include "tests/support/loaded.h"
#include "tests/support/random.h"

namespace waymark::test {
namespace {

Table sorted(Table table) {
  std::ranges::sort(table);
  return table;
}

void append(Table& table, const Block& block, std::size_t columns, std::size_t rows) {
  for (std::size_t row = 0; row < rows; ++row) {
    auto& cells = table.emplace_back();
    for (std::size_t column = 0; column < columns; ++column)
      cells.emplace_back(block.names(column)[block.codes(column)[row]]);
  }
}

// Its names take 8 MB. Half lie in pages, and half are long enough to have keys of their own.
Graph star_of_long_names() {
  Graph graph;
  for (int i = 0; i < 8000; ++i)
    graph.add("hub", "a", std::to_string(i) + std::string(i % 2 == 0 ? 400 : 1600, 'x'));
  return graph;
}

TEST(Blocks, AnyMixOfWaysToDrawGivesTheNaiveAnswer) {
  Loaded loaded;
  for (std::uint64_t seed = 0; seed < 200; ++seed) {
    Random random(seed);
    const Graph graph = random.graph();
    loaded.replace(graph);
    const Query query = random.rules(graph);
    SCOPED_TRACE(query.text());
    Rows rows = loaded.database().query(query.text());
    const std::size_t columns = rows.columns().size();
    Table drawn;
    while (const Block* block = rows.next_block(1 + random.below(9))) {
      const std::size_t back = random.one_in(3) ? random.below(block->size() + 1) : 0;
      append(drawn, *block, columns, block->size() - back);
      for (std::size_t column = 0; column < columns; ++column) {
        const auto names = block->names(column);
        ASSERT_EQ(std::set(names.begin(), names.end()).size(), names.size());
      }
      rows.put_back(back);
      if (random.one_in(5)) rows.forget_names();
      if (auto row = rows.begin(); row != rows.end() && random.one_in(3)) {
        auto& cells = drawn.emplace_back();
        for (std::size_t column = 0; column < columns; ++column) cells.push_back((*row)[column]);
        ++row;
      }
    }
    ASSERT_EQ(sorted(drawn), naive_rows(graph, query));
  }
}

// Long rows are lent where they lie, or split, and short ones are copied.
TEST(Blocks, RowsOfAnyLengthComeWhole) {
  Graph graph;
  int source = 0;
  for (const int length : {3, 384, 385, 1, 9000, 4097, 2, 700}) {
    for (int target = 0; target < length; ++target)
      graph.add("s" + std::to_string(source), "a", "t" + std::to_string(target));
    graph.add("s" + std::to_string(source++), "b", "t0");
  }
  Loaded loaded(graph);
  const Database& database = loaded.database();
  const Expr a = label("a");
  for (const QueryOptions& options :
       {QueryOptions{}, QueryOptions{.from = "s4"}, QueryOptions{.to = "s4"}}) {
    for (const Expr& path : {a, inverse(a), repeat(a, 1), a | label("b")}) {
      const std::string text = path.text();
      const Table expected = naive_rows(graph, path, options);
      const Table stepped = in_order(database.query(text, options));
      ASSERT_EQ(sorted(stepped), expected) << text;
      Table from_blocks;
      Rows rows = database.query(text, options);
      while (const Block* block = rows.next_block(1000))
        append(from_blocks, *block, 2, block->size());
      EXPECT_EQ(sorted(from_blocks), expected) << text;
      QueryOptions other = options;
      other.sort = true;
      EXPECT_EQ(in_order(database.query(text, other)), expected) << text;
      other.sort = false;
      other.limit = 5000;
      EXPECT_EQ(collect(database.query(text, other)).size(),
                std::min<std::size_t>(5000, expected.size()));
    }
  }
}

TEST(Blocks, CodesHoldAcrossBlocksAsTheAnswerGrows) {
  Graph graph;
  for (int i = 0; i < 40'000; ++i)
    graph.add("s" + std::to_string(i), "a", "t" + std::to_string(i % 7));
  Loaded loaded(graph);
  Rows rows = loaded.database().query("a");
  Table drawn;
  while (const Block* block = rows.next_block(50)) {
    append(drawn, *block, 2, block->size());
    ASSERT_LE(block->names(1).size(), 7U);
    ASSERT_EQ(block->generation(), 0U);
  }
  EXPECT_EQ(sorted(drawn), loaded.rows("a"));
}

TEST(Blocks, NamesStreamThroughASmallMemoryLimit) {
  Loaded loaded(star_of_long_names());
  const QueryOptions options{.memory_limit = 4 << 20};
  const Table expected = loaded.rows("a");

  Rows rows = loaded.database().query("a", options);
  Table drawn;
  while (const Block* block = rows.next_block()) {
    append(drawn, *block, 2, block->size());
    std::size_t held = 0;
    for (const std::string_view name : block->names(1)) held += name.size();
    ASSERT_LT(held, 2U << 20);
  }
  EXPECT_EQ(sorted(drawn), expected);

  std::stringstream printed;
  rows = loaded.database().query("a", options);
  write_rows(printed, rows, {.header = false});
  Table lines;
  for (std::string source, target; printed >> source >> target;) lines.push_back({source, target});
  EXPECT_EQ(sorted(lines), expected);
}

TEST(Blocks, NamesFollowWritesAndSnapshotsKeepTheirs) {
  constexpr int kVertices = 70'000;  // several runs of pages
  Graph graph;
  for (int i = 0; i < kVertices; ++i) graph.vertices.insert("v" + std::to_string(i));
  Loaded loaded(graph);
  Database& database = loaded.database();
  const auto names_in = [](const Snapshot& snapshot) {
    Rows rows = snapshot.query("id");
    std::set<std::string> names;
    while (const Block* block = rows.next_block())
      for (const std::uint32_t code : block->codes(0)) names.emplace(block->names(0)[code]);
    return names;
  };
  Random random(3);
  std::set<std::string> expected(graph.vertices.begin(), graph.vertices.end());
  for (int round = 0; round < 4; ++round) {
    const Snapshot before = database.snapshot();
    const std::set<std::string> expected_before = expected;
    if (round % 2 == 0) {
      ASSERT_EQ(names_in(before), expected_before);
    }
    Batch batch;
    // The next round reuses the IDs that this one frees. Some pages lose all their names.
    const auto start = expected.lower_bound("v" + std::to_string(random.below(kVertices / 2)));
    for (auto name = start; batch.size() < 300; name = expected.erase(name))
      batch.remove_vertex(*name);
    for (int i = 0; i < 100; ++i)
      batch.add_vertex(*expected.insert(std::to_string(round) + std::string(7 * i, 'n')).first);
    database.write(batch, {.sync = false});
    ASSERT_EQ(names_in(before), expected_before);
    ASSERT_EQ(names_in(database.snapshot()), expected);
  }
}

TEST(Blocks, TheQuickTestOfANameAgreesWithItsEscaping) {
  Random random(9);
  const std::string bytes("aZ09:/ \t\n\r\"\\,;#=+-@\x7f\x1f\x80\xc3\0", 24);
  std::size_t plain = 0;
  for (int i = 0; i < 30'000; ++i) {
    std::string name(random.below(30), 'x');
    for (char& c : name) c = random.one_in(12) ? random.pick(bytes) : c;
    for (const OutputFormat format : {OutputFormat::tsv, OutputFormat::csv, OutputFormat::jsonl}) {
      if (!formats::is_plain(name, format)) continue;
      ++plain;
      std::string cell;
      formats::append_cell(cell, name, format);
      ASSERT_EQ(cell, format == OutputFormat::jsonl ? '"' + name + '"' : name);
    }
  }
  EXPECT_GT(plain, 40'000U);
}

TEST(Blocks, HaveLengthsAndPaths) {
  Graph graph;
  graph.add("x", "a", "y");
  graph.add("z", "b", "y");
  Loaded loaded(graph);
  Rows rows = loaded.database().query("a/^b?", {.paths = true, .sort = true});
  EXPECT_EQ(rows.next_block(1)->lengths()[0], 1U);
  const Block* block = rows.next_block();
  ASSERT_EQ(block->size(), 1U);
  EXPECT_EQ(block->lengths()[0], 2U);
  std::string walked;
  for (const Step& step : block->path(0))
    walked += (step.inverse ? "^" : "") + step.label + step.to;
  EXPECT_EQ(walked, "ay^bz");

  EXPECT_EQ(error_of([&] { block->path(1); }), ErrorCode::invalid_argument);
  EXPECT_EQ(error_of([&] { block->codes(2); }), ErrorCode::invalid_argument);
  EXPECT_EQ(error_of([&] { rows.put_back(2); }), ErrorCode::invalid_argument);
  EXPECT_EQ(error_of([&] { rows.next_block(0); }), ErrorCode::invalid_argument);
  EXPECT_EQ(rows.next_block(), nullptr);
}

}  // namespace
}  // namespace waymark::test
