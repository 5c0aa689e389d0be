// What other evaluators ask of path expressions, and the propagation by itself.
#include <gtest/gtest.h>

#include <algorithm>

#include "engine/engine.h"
#include "query/operators/image.h"
#include "query/operators/paths/bounded_propagation.h"
#include "query/operators/paths/product_search.h"
#include "query/plan/planner.h"
#include "query/resolve/resolve.h"
#include "query/syntax/parser.h"
#include "tests/support/random.h"
#include "tests/support/scratch.h"

namespace waymark::query {
namespace {

using Names = std::set<std::string>;
using NamedPairs = std::vector<std::pair<std::string, std::string>>;

class BoundedPaths : public testing::Test {
 protected:
  void load(const test::GraphShape& shape) {
    program_.reset();
    context_.reset();
    const test::Graph old = std::exchange(graph_, random_.graph(shape));
    Budget budget;
    engine_.change_graph(false, budget, [&](storage::GraphWriter& writer) {
      for (const std::string& vertex : old.vertices) writer.remove_vertex(vertex);
      for (const std::string& vertex : graph_.vertices) writer.add_vertex(vertex);
      for (const test::Edge& edge : graph_.edges)
        writer.add_edge(edge.source, edge.label, edge.target);
    });
    view_ = engine_.snapshot();
    context_.emplace(*view_, Budget::Limits{}, IndexUse::automatic, 1);
  }

  query::Path resolve(const test::Expr& expr) {
    const std::string text = expr.text();
    const QueryOptions none;
    Budget& budget = context_->budget;
    const Request request{.text = text, .parameters = none.params, .prefixes = none.prefixes};
    return program_
        .emplace(query::resolve(request, syntax::parse(text, budget), context_->graph, budget))
        .path;
  }

  std::string name(VertexId vertex) {
    std::string text;
    context_->graph.vertex_name(vertex, text);
    return text;
  }

  // No set at all, one time in three.
  std::optional<VertexSet> random_set() {
    if (random_.one_in(3)) return std::nullopt;
    VertexSet set = context_->empty_set();
    const unsigned chances = 1 + random_.below(8);
    for (const std::string& vertex : graph_.vertices) {
      if (random_.one_in(chances)) set.insert(*context_->graph.find_vertex(vertex));
    }
    return set;
  }

  NamedPairs naive(const test::Expr& expr, const std::optional<VertexSet>& sources,
                   const std::optional<VertexSet>& targets) {
    const auto within = [&](const std::optional<VertexSet>& set, const std::string& vertex) {
      return !set || set->contains(*context_->graph.find_vertex(vertex));
    };
    NamedPairs pairs;
    for (const auto& [pair, length] : test::naive_lengths(graph_, expr)) {
      if (within(sources, pair.first) && within(targets, pair.second)) pairs.push_back(pair);
    }
    return pairs;
  }

  test::Random random_{11};
  test::Graph graph_;
  test::Scratch scratch_;
  detail::Engine engine_{scratch_ / "db", {.create = true}};
  std::shared_ptr<const storage::View> view_;
  std::optional<Context> context_;
  std::optional<Program> program_;
};

TEST_F(BoundedPaths, PairsAndImagesMatchTheNaiveEvaluator) {
  for (unsigned round = 0; round < 20; ++round) {
    load({.vertices = 4 + round, .edges = 10 + 3 * round});
    for (int query = 0; query < 20; ++query) {
      const test::Expr expr = random_.path(random_.below(5));
      SCOPED_TRACE(expr.text() + "\n" + graph_.text());
      const query::Path path = resolve(expr);
      const std::optional<VertexSet> sources = random_set();
      const std::optional<VertexSet> targets = random_set();

      Planner planner(*program_, *context_, true);
      const auto table = tabulate(*planner.rows(path, {}), {or_null(sources), or_null(targets)});
      NamedPairs listed;
      for (const VertexId source : table->sources()) {
        ASSERT_TRUE(std::ranges::is_sorted(table->row(source)));
        for (const VertexId target : table->row(source))
          listed.emplace_back(name(source), name(target));
      }
      std::ranges::sort(listed);
      ASSERT_EQ(listed, naive(expr, sources, targets));

      Names expected;
      for (const auto& pair : naive(expr, sources, std::nullopt)) expected.insert(pair.second);
      const RelationPtr images = planner.images(path, 5);
      images->open({or_null(sources)});
      const VertexSet reached = image_of(*images, sources ? sources->members() : images->sources());
      Names found;
      for (const VertexId vertex : reached.members()) found.insert(name(vertex));
      ASSERT_EQ(found, expected);
    }
  }
}

TEST_F(BoundedPaths, SearchesAgreeHoweverFarThePropagationGot) {
  std::size_t unfinished = 0;
  std::size_t lists = 0;
  for (unsigned round = 0; round < 14; ++round) {
    load({.vertices = 8 + 2 * round, .edges = 14 + 5 * round});
    // Some ways are taken only where the letters are tables.
    for (std::uint32_t code = 0; round % 3 > 0 && code < 2 * context_->graph.label_bound(); ++code)
      context_->graph.table(Arc::from_code(code));
    for (int query = 0; query < 24; ++query) {
      test::Expr expr = test::repeat(random_.path(random_.below(3)), random_.below(2));
      if (query % 4 != 0) expr = random_.path(random_.below(2)) / expr;
      if (query % 3 == 0) expr = expr / random_.path(random_.below(2));
      SCOPED_TRACE(expr.text() + "\n" + graph_.text());
      const query::Path path = resolve(expr);
      Planner planner(*program_, *context_, true);
      const MachinePtr machine = planner.plain_machine(path, kShortRepetition);
      machine->open({});

      const std::optional<VertexSet> targets = random_set();
      const Vertices sources = machine->sources();
      ProductSearch search(*machine);
      const auto known =
          propagate_targets(*machine, sources, or_null(targets),
                            {1 + random_.below(3), random_.one_in(2) ? 1e9 : random_.below(200)});
      unfinished += known->is_final() ? 0 : 1;
      SetUnion united(known->sets(), *context_);
      NamedPairs found;
      for (const VertexId& source : sources) {
        const bool is_known = known->find(source, search.letters(), united);
        if (!is_known) search.run({&source, 1}, {});
        if (const std::optional<Vertices> list = known->find_list(source, search.letters())) {
          ASSERT_TRUE(is_known && std::ranges::is_permutation(*list, united.members()));
          ++lists;
        }
        for (const VertexId target : is_known ? united.members() : search.members()) {
          if (!targets || targets->contains(target)) found.emplace_back(name(source), name(target));
        }
      }
      std::ranges::sort(found);
      ASSERT_EQ(found, naive(expr, std::nullopt, targets));
    }
  }
  EXPECT_GT(unfinished, 10U);
  EXPECT_GT(lists, 10U);
}

}  // namespace
}  // namespace waymark::query
