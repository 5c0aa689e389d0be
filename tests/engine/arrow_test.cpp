#include <gtest/gtest.h>
#include <waymark/arrow.h>

#include <algorithm>
#include <cerrno>
#include <set>

#include "engine/arrow/ranks.h"
#include "engine/arrow/structs.h"
#include "tests/support/fault.h"
#include "tests/support/loaded.h"
#include "tests/support/random.h"

namespace waymark::test {
namespace {

std::vector<std::string> strings_in(const ArrowArray& array) {
  const auto* offsets = static_cast<const std::int32_t*>(array.buffers[1]);
  const auto* text = static_cast<const char*>(array.buffers[2]);
  std::vector<std::string> strings;
  strings.reserve(array.length);
  for (std::int64_t at = 0; at < array.length; ++at)
    strings.emplace_back(text + offsets[at], text + offsets[at + 1]);
  return strings;
}

// Reads names, counts and lengths back from Arrow's buffers.
struct ReadBack {
  // False at the end of the answer.
  bool draw(Rows& rows, std::size_t most = std::size_t{1} << 20) {
    const arrow::Array batch(next_arrow_batch(rows, most));
    if (!batch) return false;
    EXPECT_LE(batch->length, most);
    ++batches;
    const std::size_t first = table.size();
    table.resize(first + batch->length);
    for (const ArrowArray* column : std::span(batch->children, batch->n_children))
      if (column->n_children == 0) add(*column, std::span(table).subspan(first));
    return true;
  }

  void add(const ArrowArray& column, std::span<std::vector<std::string>> rows) {
    if (column.dictionary == nullptr) {
      const auto* number = static_cast<const std::int64_t*>(column.buffers[1]);
      for (auto& row : rows) row.push_back(std::to_string(*number++));
      return;
    }
    const std::vector<std::string> names = strings_in(*column.dictionary);
    const auto* valid = static_cast<const std::uint8_t*>(column.buffers[0]);
    const auto* codes = static_cast<const std::int32_t*>(column.buffers[1]);
    std::set<std::string> used;
    for (std::size_t at = 0; at < rows.size(); ++at) {
      const bool is_null = valid != nullptr && (valid[at / 8] >> at % 8 & 1) == 0;
      rows[at].push_back(is_null ? "" : *used.insert(names.at(codes[at])).first);
    }
    EXPECT_EQ(used.size(), names.size());
    std::size_t bytes = 0;
    for (const std::string& name : names) bytes += name.size();
    most_text = std::max(most_text, bytes);
  }

  Table in_byte_order() {
    std::ranges::sort(table);
    return table;
  }

  Table table;
  std::size_t batches = 0;
  std::size_t most_text = 0;  // of one dictionary
};

// Batches of any size, with blocks and single rows between them.
ReadBack drawn_in_any_way(Rows rows, std::size_t most, Random& random) {
  ReadBack drawn;
  const std::size_t columns = rows.columns().size();
  while (drawn.draw(rows, 1 + random.below(most))) {
    if (const Block* block = random.one_in(3) ? rows.next_block(3) : nullptr) {
      auto& cells = drawn.table.emplace_back();
      for (std::size_t column = 0; column < columns; ++column)
        cells.emplace_back(block->names(column)[block->codes(column)[0]]);
      if (rows.has_lengths()) cells.push_back(std::to_string(block->lengths()[0]));
      rows.put_back(block->size() - 1);
    }
    if (auto row = rows.begin(); row != rows.end() && random.one_in(3)) {
      auto& cells = drawn.table.emplace_back();
      for (std::size_t column = 0; column < columns; ++column) cells.push_back((*row)[column]);
      if (rows.has_lengths()) cells.push_back(std::to_string(row->length()));
      ++row;
    }
  }
  return drawn;
}

TEST(Arrow, BatchesOfAnySizeGiveTheNaiveAnswer) {
  Loaded loaded;
  for (std::uint64_t seed = 0; seed < 300; ++seed) {
    Random random(seed);
    const Graph graph = seed % 2 == 0 ? random.graph() : random.graph_of_values();
    loaded.replace(graph);
    const Query query = seed % 2 == 0 ? random.rules(graph) : random.question_rules(graph);
    SCOPED_TRACE(query.text());
    ASSERT_EQ(drawn_in_any_way(loaded.database().query(query.text()), 20, random).in_byte_order(),
              naive_rows(graph, query));
    const Expr path = random.path(3);
    SCOPED_TRACE(path.text());
    const QueryOptions options{.lengths = random.one_in(2)};
    ASSERT_EQ(
        drawn_in_any_way(loaded.database().query(path.text(), options), 20, random).in_byte_order(),
        naive_rows(graph, path, options));
  }
}

TEST(Arrow, RanksAreThoseOfASortedList) {
  Budget memory;
  for (std::uint64_t seed = 0; seed < 150; ++seed) {
    Random random(seed);
    const std::uint32_t bound = 1 + random.below(1U << random.below(23));
    const std::uint32_t spread = random.one_in(4) ? 1 + random.below(std::min(bound, 3U)) : bound;
    std::vector<VertexId> cells(1 + random.below(1U << random.below(16)));
    for (VertexId& cell : cells) cell = VertexId{bound - 1 - random.below(spread)};
    const std::set<VertexId> distinct(cells.begin(), cells.end());
    std::vector<VertexId> ranks = cells;
    const query::VertexSet values = arrow::rank_values(ranks, bound, memory);
    ASSERT_TRUE(std::ranges::equal(values.members(), distinct)) << seed;
    for (std::size_t at = 0; at < cells.size(); ++at)
      ASSERT_EQ(values.members()[raw(ranks[at])], cells[at]) << seed;
  }
}

// Names are read page by page or a run of pages at once, by how many of them are wanted.
TEST(Arrow, NamesComeFromPagesRunsAndKeysOfTheirOwn) {
  Random random(2);
  std::vector<std::string> names(150'000);
  for (std::size_t at = 0; at < names.size(); ++at)
    names[at] = std::to_string(at) + std::string(random.below(random.one_in(300) ? 900 : 40), 'x');
  Graph graph;
  for (const std::string& name : names) {
    graph.add("all", "a", name);
    if (random.one_in(20)) graph.add("some", "a", name);
    if (random.one_in(500)) graph.add("few", "a", name);
  }
  Loaded loaded(graph);
  for (const char* source : {"few", "few", "some", "all", "few"}) {
    Rows rows = loaded.database().query("a", {.from = source, .threads = 2});
    ReadBack drawn;
    while (drawn.draw(rows)) continue;
    EXPECT_TRUE(drawn.in_byte_order() == loaded.rows("a", {.from = source})) << source;
  }
}

TEST(Arrow, RowsWhoseNamesDoNotFitComeInLaterBatches) {
  Random random(4);
  Graph graph;
  for (int i = 0; i < 6000; ++i) {
    const std::size_t size = i == 77 ? 1'200'000 : i % 1000 < 300 ? 5 : 400 + 1200 * (i % 2);
    const std::string name = std::to_string(i) + std::string(size, 'x');
    graph.add("hub", "a", name);
    graph.add(name, "b", std::to_string(i % 7));
  }
  Loaded loaded(graph);
  for (const char* text : {"a", "b", "[b]", "ans(x, y, z) <- (x, a, y), (y, b, z)"}) {
    for (const bool lengths : {false, true}) {
      if (lengths && text[1] == 'n') continue;
      const QueryOptions options{.lengths = lengths, .memory_limit = 8 << 20};
      ReadBack drawn = drawn_in_any_way(loaded.database().query(text, options), 20'000, random);
      EXPECT_TRUE(drawn.in_byte_order() == loaded.rows(text, {.lengths = lengths})) << text;
      EXPECT_GT(drawn.batches, 4U);
      EXPECT_LT(drawn.batches, 200U);
      EXPECT_LT(drawn.most_text, 1'300'000U);
    }
  }
}

TEST(Arrow, LongLabelsComeInLaterBatchesButOneLongNameSplitsNone) {
  const std::string hub(1'200'000, 'h');
  Graph graph;
  for (int i = 0; i < 40; ++i) {
    graph.add(hub, "a", std::to_string(i));
    graph.add("x", std::to_string(i) + std::string(100'000, 'p'), "y");
  }
  Loaded loaded(graph);
  const auto drawn_from = [&](const char* text) {
    Rows rows = loaded.database().query(text, {.memory_limit = 32 << 20});
    ReadBack drawn;
    while (drawn.draw(rows)) continue;
    EXPECT_TRUE(drawn.in_byte_order() == loaded.rows(text)) << text;
    return drawn;
  };
  EXPECT_EQ(drawn_from("a").batches, 1U);
  EXPECT_LE(drawn_from(R"(ans(p) <- ("x", ?p, "y"))").most_text, 1U << 20);
}

TEST(Arrow, ACountBeyondItsIntegersIsAnError) {
  Graph graph;
  for (int i = 0; i < 6000; ++i) graph.add("hub", "p", std::to_string(i));
  for (int i = 0; i < 10'000; ++i) graph.add("hub", "q", std::to_string(i));
  Loaded loaded(graph);
  const char* const text =
      "ans(x, count(a, b, c, d, e)) <- (x, p, a), (x, p, b), (x, p, c), (x, p, d), (x, q, e)";
  EXPECT_EQ(loaded.rows(text), (Table{{"hub", "12960000000000000000"}}));
  Rows rows = loaded.database().query(text);
  EXPECT_EQ(error_of([&] { ReadBack().draw(rows); }), ErrorCode::limit);
}

TEST(Arrow, EqualColumnsOutliveEachOther) {
  Graph graph;
  graph.add("x", "a", "y");
  Loaded loaded(graph);
  Rows rows = loaded.database().query("[a]");
  std::optional<arrow::Array> batch(next_arrow_batch(rows));
  const arrow::Array moved_out(std::exchange(*(*batch)->children[1], {}));
  batch.reset();
  EXPECT_EQ(strings_in(*moved_out->dictionary), std::vector<std::string>{"x"});
}

TEST(Arrow, AStreamThatFailsSaysWhyAndStaysFailed) {
  Loaded loaded(Random(1).graph({}));
  std::stop_source stop;
  ArrowArrayStream stream =
      arrow_stream(loaded.database().query("a", {.cancel = stop.get_token()}));
  stop.request_stop();
  ArrowArray batch{};
  EXPECT_EQ(stream.get_next(&stream, &batch), ECANCELED);
  EXPECT_NE(std::string(stream.get_last_error(&stream)).find("cancel"), std::string::npos);
  EXPECT_EQ(stream.get_next(&stream, &batch), ECANCELED);
  stream.release(&stream);
}

TEST(Arrow, AnAnswerReadsBackAsATableOfEdges) {
  Random random(5);
  Loaded loaded(random.graph({.vertices = 40, .edges = 200}));
  arrow::Owned stream(arrow_stream(loaded.database().query("a/b")));
  Table edges;
  read_table(*stream.get(),
             [&](auto source, auto label, auto target) {
               EXPECT_EQ(label, "ab");
               edges.push_back({std::string(source), std::string(target)});
             },
             {.label = "ab"});
  std::ranges::sort(edges);
  EXPECT_EQ(edges, loaded.rows("a/b"));

  arrow::Owned unlabelled(arrow_stream(loaded.database().query("a")));
  EXPECT_EQ(error_of([&] { read_table(*unlabelled.get(), {}); }), ErrorCode::invalid_argument);
}

}  // namespace
}  // namespace waymark::test
