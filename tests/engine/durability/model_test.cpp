// Random writes, reopens, backups, snapshots and queries through the public API, against a plain
// set.
#include <gtest/gtest.h>
#include <waymark/waymark.h>

#include <optional>
#include <set>
#include <string>
#include <vector>

#include "tests/support/loaded.h"
#include "tests/support/random.h"
#include "tests/support/scratch.h"

namespace waymark::test {
namespace {

class ModelTest : public testing::TestWithParam<std::uint64_t> {
 protected:
  // A snapshot, and rows of the same state that nobody has drawn yet.
  struct Past {
    Snapshot snapshot;
    Graph graph;
    Expr path;
    Rows rows;
  };

  void act() {
    const unsigned choice = random_.below(100);
    if (choice < 50) {
      write(random_.one_in(8) ? 40 : 1 + random_.below(3));
    } else if (choice < 80) {
      expect_answers(database_->snapshot(), graph_);
    } else if (choice < 88) {
      Expr path = random_.path(random_.below(3));
      Rows rows = database_->query(path.text());
      pasts_.push_back({database_->snapshot(), graph_, std::move(path), std::move(rows)});
    } else if (choice < 93) {
      write_in_vain();
    } else if (choice < 97) {
      change_index();
    } else {
      reopen(choice == 99);
    }
    if (pasts_.empty()) return;
    const Past& past = random_.pick(pasts_);
    expect_answers(past.snapshot, past.graph);
  }

  std::string vertex() { return "v" + std::to_string(random_.below(12)); }

  void write(unsigned changes) {
    Batch batch;
    for (unsigned i = 0; i < changes; ++i) {
      const unsigned choice = random_.below(20);
      Edge edge{vertex(), random_.pick(Labels{"a", "b", "c"}), vertex()};
      if (choice == 0) {
        batch.remove_vertex(edge.source);
        graph_.remove_vertex(edge.source);
      } else if (choice == 1) {
        batch.add_vertex(edge.source);
        graph_.vertices.insert(edge.source);
      } else if (choice < 7) {
        if (!graph_.edges.empty() && choice > 2) edge = random_.pick(graph_.edges);
        batch.remove(edge.source, edge.label, edge.target);
        graph_.edges.erase(edge);
      } else {
        batch.add(edge.source, edge.label, edge.target);
        graph_.add(edge.source, edge.label, edge.target);
      }
    }
    database_->write(batch, {.sync = false});
  }

  void write_in_vain() {
    const Batch batch = Batch().remove_vertex(vertex()).add("v0", "a", "new").add_vertex("");
    EXPECT_THROW(database_->write(batch), Error);
  }

  void change_index() {
    has_index_ = !random_.one_in(4);
    if (has_index_)
      database_->build_index({.k = 1 + random_.below(2), .threads = 1});
    else
      database_->drop_index();
  }

  void reopen(bool from_backup) {
    if (from_backup) database_->backup(scratch_ / std::to_string(++generation_));
    database_.reset();
    for (Past& past : pasts_) {
      expect_answers(past.snapshot, past.graph);
      EXPECT_EQ(collect(std::move(past.rows)), naive_rows(past.graph, past.path));
    }
    pasts_.clear();
    expect_whole(Database::open(folder(), {.read_only = true}));
    const std::uint64_t cache_bytes = random_.one_in(2) ? 1 << 30 : random_.below(20'000);
    database_ = Database::open(folder(), {.cache_bytes = cache_bytes});
  }

  void expect_answers(const Snapshot& snapshot, const Graph& graph) {
    const unsigned operators = random_.below(4);
    const Expr path = random_.one_in(3) ? random_.path(operators) : random_.cpq(operators);
    QueryOptions options = graph.vertices.empty() ? QueryOptions() : random_.ends(graph);
    const Table expected = naive_rows(graph, path, options);
    for (const IndexMode mode : {IndexMode::always, IndexMode::never}) {
      options.index = mode;
      EXPECT_EQ(collect(snapshot.query(path.text(), options)), expected) << path.text();
    }
  }

  void expect_whole(const Database& database) const {
    database.check({.threads = 1});
    std::set<std::string> labels;
    for (const Edge& edge : graph_.edges) labels.insert(edge.label);
    EXPECT_EQ(database.snapshot().labels(), std::vector(labels.begin(), labels.end()));
    const Info info = database.info();
    EXPECT_EQ(info.vertices, graph_.vertices.size());
    EXPECT_EQ(info.edges, graph_.edges.size());
    EXPECT_EQ(info.labels, labels.size());
    EXPECT_EQ(info.index.has_value(), has_index_);
  }

  std::filesystem::path folder() const { return scratch_ / std::to_string(generation_); }

  Random random_{GetParam()};
  Scratch scratch_;
  int generation_ = 0;
  std::optional<Database> database_ = Database::open(folder(), {.create = true});
  Graph graph_;
  bool has_index_ = false;
  std::vector<Past> pasts_;
};

TEST_P(ModelTest, AgreesWithAPlainSet) {
  for (int step = 0; step < 200 && !HasFailure(); ++step) {
    SCOPED_TRACE("step " + std::to_string(step));
    act();
  }
  reopen(true);
}

INSTANTIATE_TEST_SUITE_P(Seed, ModelTest, testing::Values(1, 2));

}  // namespace
}  // namespace waymark::test
