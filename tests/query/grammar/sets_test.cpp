// The evaluator for dense answers. Its parts are called directly on small graphs, and it is left to
// take over by itself on larger ones.
#include <gtest/gtest.h>

#include <algorithm>
#include <map>
#include <stop_token>
#include <string>
#include <utility>
#include <vector>

#include "engine/engine.h"
#include "query/operators/searches/reachability.h"
#include "query/operators/sets/guided_search.h"
#include "query/plan/network_builder.h"
#include "query/prepare.h"
#include "query/rewrite/rewrite.h"
#include "query/syntax/parser.h"
#include "tests/support/fault.h"
#include "tests/support/loaded.h"
#include "tests/support/random.h"
#include "tests/support/scratch.h"
#include "tests/support/speller.h"

namespace waymark::test {
namespace {

using query::DerivedSets;
using query::Evidence;
using Pair = std::pair<VertexId, VertexId>;
using Pairs = std::vector<Pair>;
using Names = std::vector<std::string>;

const Labels kLabelsWithFamilies{"a", "b", "in_1", "in_2", "in_3", "out_1", "out_2", "out_"};
const std::string kAlias =
    "V -> (M? ^a)* (M | ^f_$i V f_$i)? (a M?)*\n"
    "M -> ^d V d";

std::string numbered(const std::string& prefix, std::size_t number) {
  return prefix + std::to_string(number);
}

query::Request request_for(const std::string& text, Evidence evidence = Evidence::none) {
  static const std::map<std::string, std::string, std::less<>> no_parameters;
  static const std::map<std::string, std::string> no_prefixes;
  return {.text = text, .evidence = evidence, .parameters = no_parameters, .prefixes = no_prefixes};
}

// Like the facts of a program: assignments mostly run between nearby vertices.
Graph program_graph(unsigned vertices, Random& random) {
  Graph graph;
  const auto add = [&](const std::string& label) {
    const unsigned from = random.below(vertices);
    const unsigned to = random.one_in(6) ? random.below(vertices) : from + random.below(20);
    graph.add(numbered("v", from), label, numbered("v", to));
  };
  for (unsigned edge = 0; edge < vertices; ++edge) add("a");
  for (unsigned edge = 0; edge < vertices / 4; ++edge) add("d");
  for (unsigned edge = 0; edge < vertices / 3; ++edge) add(numbered("f_", random.below(6)));
  return graph;
}

// Each vertex becomes so many, v0.0, v0.1 and so on, which all have its edges to all of its
// neighbours'. A query cannot tell them apart, so its answer for three gives that for any number.
Graph with_twins(const Graph& graph, unsigned twins) {
  Graph result;
  for (unsigned i = 0; i < twins; ++i) {
    for (const std::string& vertex : graph.vertices)
      result.vertices.insert(numbered(vertex + ".", i));
    for (const auto& [source, label, target] : graph.edges)
      for (unsigned j = 0; j < twins; ++j)
        result.add(numbered(source + ".", i), label, numbered(target + ".", j));
  }
  return result;
}

void append(VertexId origin, Buffer<VertexId>& row, Pairs& pairs) {
  std::sort(row.begin(), row.end());
  for (const VertexId vertex : row) pairs.emplace_back(origin, vertex);
}

// A query up to its network.
struct Planned {
  Planned(const storage::View& view, const std::string& text, Evidence evidence, unsigned threads)
      : context(view, {}, query::IndexUse::never, threads),
        program(query::resolve(request_for(text, evidence),
                               query::syntax::parse(text, context.budget), context.graph,
                               context.budget)) {
    query::rewrite(program);
    network = build_network(program.path, {.for_witnesses = evidence != Evidence::none},
                            planner.emplace(program, context, false));
  }

  std::unique_ptr<const DerivedSets> derive(double most_work = query::kInfinite) const {
    return DerivedSets::derive(*network, network->origins(nullptr), most_work);
  }

  query::Context context;
  query::Program program;
  std::optional<query::Planner> planner;
  query::NetworkPtr network;
};

struct Outcome {
  Pairs pairs;  // sorted, as are the lengths with them
  std::vector<std::pair<Pair, std::uint64_t>> lengths;
  bool took_sets;
  bool took_threads;
};

class Sets : public testing::Test {
 protected:
  void load(const Graph& graph) {
    Budget budget;
    engine_.change_graph(false, budget, [&](storage::GraphWriter& writer) {
      for (const std::string& vertex : graph_.vertices) writer.remove_vertex(vertex);
    });
    graph_ = graph;
    engine_.change_graph(false, budget, [&](storage::GraphWriter& writer) {
      for (const std::string& vertex : graph.vertices) writer.add_vertex(vertex);
      for (const auto& [source, label, target] : graph.edges)
        writer.add_edge(source, label, target);
    });
    view_ = engine_.snapshot();
    const storage::Graph stored(*view_);
    ids_.clear();
    names_.clear();
    for (const std::string& name : graph.vertices)
      names_[ids_[name] = stored.find_vertex(name).value()] = name;
    for (const Edge& edge : graph.edges)
      labels_[stored.find_label(edge.label).value()] = edge.label;
  }

  Outcome run(const query::Request& request, unsigned threads = 2, Budget::Limits limits = {}) {
    query::Context context(*view_, std::move(limits), query::IndexUse::never, threads);
    const query::Prepared prepared = query::prepare(request, std::nullopt, context);
    Outcome outcome{};
    for (auto block = prepared.cursor->next(); block.size > 0; block = prepared.cursor->next()) {
      for (std::size_t row = 0; row < block.size; ++row) {
        outcome.pairs.emplace_back(block.columns[0][row], block.columns[1][row]);
        if (block.lengths) outcome.lengths.emplace_back(outcome.pairs.back(), block.lengths[row]);
      }
    }
    std::ranges::sort(outcome.pairs);
    std::ranges::sort(outcome.lengths);
    outcome.took_sets = prepared.explain(context.graph).find("took over") != std::string::npos;
    outcome.took_threads = context.parallel_rounds > 0;
    return outcome;
  }

  std::uint64_t count(const query::Request& request) {
    query::Context context(*view_, {}, query::IndexUse::never, 2);
    return query::prepare(request, std::nullopt, context).cursor->count();
  }

  // By the search for sparse answers, which other tests compare with the naive evaluator.
  Pairs item_by_item(const std::string& text) {
    Planned planned(*view_, text, Evidence::none, 1);
    query::Reachability search(*planned.network);
    Pairs pairs;
    for (const VertexId origin : planned.network->origins(nullptr)) {
      Buffer<VertexId> row(planned.context.budget);
      search.start(origin, row);
      while (search.advance()) {
      }
      append(origin, row, pairs);
    }
    return pairs;
  }

  Pairs pairs_of(const DerivedSets& sets) {
    Pairs pairs;
    for (const auto& [origin, name] : names_) {
      Buffer<VertexId> row;
      sets.append_row(origin, row);
      EXPECT_EQ(sets.count(origin), row.size());
      append(origin, row, pairs);
    }
    return pairs;
  }

  void check_pairs(const Query& query, const Lengths& expected) {
    const Planned planned(*view_, query.text(), Evidence::none, 1);
    const auto sets = planned.derive();
    Pairs pairs;
    for (const auto& [pair, length] : expected)
      pairs.emplace_back(ids_[pair.first], ids_[pair.second]);
    std::ranges::sort(pairs);
    ASSERT_EQ(pairs_of(*sets), pairs);
    for (const auto& [source, from] : ids_)
      for (const auto& [target, to] : ids_)
        ASSERT_EQ(sets->contains(from, to), expected.contains({source, target}));
  }

  // Returns how many paths it checked.
  std::size_t check_witnesses(const Query& query, const Lengths& expected) {
    Planned planned(*view_, query.text(), Evidence::paths, 1);
    if (!can_be_guided(*planned.network) || planned.network->longest != query::kTooLong) return 0;
    const auto sets = planned.derive();
    const Speller speller(graph_, query);
    std::size_t spelled = 0;
    for (const auto& [source, from] : ids_) {
      for (const auto& [target, to] : ids_) {
        const auto trails = std::make_shared<query::Trails>(planned.context.budget);
        const auto path = search_guided(*sets, from, to, trails.get());
        const auto known = expected.find({source, target});
        EXPECT_EQ(path ? std::optional(path->length) : std::nullopt,
                  known != expected.end() ? std::optional(known->second) : std::nullopt)
            << source << " to " << target;
        if (!path) continue;
        const std::vector<Step> steps =
            walk(*make_witness(trails, path->trail, from, false), source);
        EXPECT_EQ(steps.size(), path->length);
        EXPECT_EQ(steps.empty() ? source : steps.back().to, target);
        if (steps.size() < 3 || steps.size() > 10 || spelled == 3) continue;
        EXPECT_TRUE(speller.spells(source, steps)) << source << " to " << target;
        ++spelled;
      }
    }
    return spelled;
  }

  // Each step is checked to be an edge.
  std::vector<Step> walk(const query::Witness& witness, std::string at) {
    std::vector<Step> steps;
    for (const auto hops = witness.walk(); const auto hop = hops->next();) {
      const Step& step = steps.emplace_back(Step{
          .label = labels_[hop->arc.label], .inverse = hop->arc.inverse, .to = names_[hop->to]});
      EXPECT_TRUE(graph_.edges.contains(step.inverse ? Edge{step.to, step.label, at}
                                                     : Edge{at, step.label, step.to}));
      at = step.to;
    }
    return steps;
  }

  Scratch scratch_;
  detail::Engine engine_{scratch_ / "db", {.create = true}};
  std::shared_ptr<const storage::View> view_;
  Graph graph_;
  std::map<std::string, VertexId> ids_;
  std::map<VertexId, std::string> names_;
  std::map<LabelId, std::string> labels_;
};

TEST_F(Sets, OfRandomGrammarsAgreeWithTheNaiveEvaluator) {
  std::size_t paths = 0;
  for (unsigned seed = 0; seed < 80 && !HasFailure(); ++seed) {
    Random random(seed);
    const bool has_families = seed % 3 == 0;
    load(has_families ? random.graph({.vertices = 6, .edges = 24, .labels = kLabelsWithFamilies})
                      : random.graph());
    for (int round = 0; round < 6; ++round) {
      const Query query =
          has_families ? random.grammar({"a", "b"}, {"in_", "out_"}) : random.grammar();
      SCOPED_TRACE(query.text() + '\n' + graph_.text());
      const Lengths expected = naive_lengths(graph_, query);
      check_pairs(query, expected);
      paths += check_witnesses(query, expected);
    }
  }
  EXPECT_GT(paths, 100);
}

TEST_F(Sets, KeepTheValuesOfVariablesAcrossCalls) {
  const Expr in_i = family("in_", "i");
  const Expr out_i = family("out_", "i");
  const Expr in_j = family("in_", "j");
  const Expr out_j = family("out_", "j");
  const Expr a = label("a");
  const Expr s = defined("S");
  for (unsigned seed = 0; seed < 5; ++seed) {
    Random random(seed);
    load(random.graph({.vertices = 6, .edges = 26, .labels = kLabelsWithFamilies}));
    for (const Expr& body : {in_i / s / out_i, in_i / in_j / s / out_j / out_i,
                             in_i / s / in_j / s / (out_i | out_j), in_i / s / a / out_i,
                             (in_i | a) / s / (out_i | inverse(in_i)), s / in_i / s / out_i / s}) {
      const Query query{{{"S", body | a}}};
      SCOPED_TRACE(query.text() + '\n' + graph_.text());
      const Lengths expected = naive_lengths(graph_, query);
      check_pairs(query, expected);
      check_witnesses(query, expected);
    }
  }
}

TEST_F(Sets, TakeOverOnDenseGraphsAndAgreeWithTheNaiveEvaluator) {
  constexpr unsigned kTwins = 40;
  unsigned taken_over = 0;
  unsigned guided = 0;
  for (unsigned seed = 0; seed < 4 && !HasFailure(); ++seed) {
    Random random(seed);
    const Graph small = random.graph({.vertices = 5, .edges = 9, .labels = {"a", "b"}});
    load(with_twins(small, kTwins));
    for (int round = 0; round < 6; ++round) {
      Query query = random.grammar({"a", "b"});
      query.productions.push_back({"S", label("a") / defined("S") / label("b")});
      const std::string text = query.text();
      SCOPED_TRACE(text + '\n' + small.text());
      const Lengths of_three = naive_lengths(with_twins(small, 3), query);
      Pairs expected;
      for (const auto& [pair, length] : of_three) {
        if (!pair.first.ends_with(".0") || pair.second.ends_with(".2")) continue;
        const auto twin = [&](const std::string& name, unsigned number) {
          return ids_[numbered(name.substr(0, name.size() - 1), number)];
        };
        for (unsigned i = 0; i < kTwins; ++i)
          for (unsigned j = 0; j < kTwins; ++j)
            if ((i == j) == pair.second.ends_with(".0"))
              expected.emplace_back(twin(pair.first, i), twin(pair.second, j));
      }
      std::ranges::sort(expected);
      const Outcome all = run(request_for(text));
      ASSERT_TRUE(all.pairs == expected);
      ASSERT_EQ(count(request_for(text)), expected.size());
      taken_over += all.took_sets ? 1 : 0;

      query::Request one = request_for(text, Evidence::lengths);
      one.from = Names{random.pick(small.vertices) + ".0"};
      one.to = Names{random.pick(small.vertices) + ".1"};
      const Outcome found = run(one);
      const auto known = of_three.find({one.from->front(), one.to->front()});
      ASSERT_EQ(found.lengths.size(), known != of_three.end() ? 1 : 0);
      if (known != of_three.end()) {
        ASSERT_EQ(found.lengths[0].second, known->second);
      }
      guided += found.took_sets ? 1 : 0;
    }
  }
  EXPECT_GE(taken_over, 12);
  EXPECT_GE(guided, 4);
}

TEST_F(Sets, TakeEveryWayOnLargeGraphs) {
  Random random(1);
  load(program_graph(2'000, random));
  query::WaveCounts most;
  for (const std::string& text :
       Names{kAlias, "V -> ^A (M | ^f_$i V f_$i)? A; M -> ^d V d; A -> (a M?)*",
             "S -> a S ^a | a ^a", "S -> (a | f_$i S ^f_$i | d S ^d)*",
             "S -> f_1 S S d | ^d S ^a | a", "S -> T ^T; T -> a T | d S d | ^f_1"}) {
    SCOPED_TRACE(text);
    const Pairs expected = item_by_item(text);
    for (const unsigned threads : {1U, 3U}) {
      const Planned planned(*view_, text, Evidence::none, threads);
      const auto sets = planned.derive();
      ASSERT_TRUE(pairs_of(*sets) == expected);
      if (text == kAlias) most = sets->counts();
    }
  }
  EXPECT_GT(most.waves, 5);
  EXPECT_GT(most.on_cycles, 0);
  EXPECT_GT(most.shared, 0);
  EXPECT_GT(most.implied, 0);
  EXPECT_GT(most.bases, 0);
  EXPECT_GT(most.spares, 0);
  EXPECT_GT(most.lists, 0);
  EXPECT_GT(most.bitsets, 0);
  EXPECT_GT(most.shared_steps, 0);
}

TEST_F(Sets, ServeBoundEndsAndOtherOperators) {
  Random random(2);
  load(program_graph(700, random));
  const Pairs all = item_by_item(kAlias);
  std::map<VertexId, std::size_t> sizes;
  for (const auto& [source, target] : all) ++sizes[source];
  const VertexId hub =
      std::ranges::max_element(sizes, {}, [](const auto& row) { return row.second; })->first;

  for (const bool backward : {false, true}) {
    query::Request request = request_for(kAlias);
    (backward ? request.to : request.from) = Names{names_[hub]};
    Pairs expected = all;
    std::erase_if(expected,
                  [&](Pair pair) { return (backward ? pair.second : pair.first) != hub; });
    const Outcome outcome = run(request);
    EXPECT_EQ(outcome.pairs, expected);
    EXPECT_TRUE(outcome.took_sets);
  }
  for (const std::string use : {"^d V d", "V & a/a/^a", "V V", "(d V)+", "d [V f_1]"}) {
    const std::string text = ("Q -> " + use).append("\n").append(kAlias);
    EXPECT_TRUE(run(request_for(text)).pairs == item_by_item(text)) << use;
  }
  Table counts;
  for (const auto& [source, size] : sizes) counts.push_back({names_[source], std::to_string(size)});
  std::ranges::sort(counts);
  const Loaded loaded(graph_);
  EXPECT_EQ(loaded.rows("ans(x, count(y)) <- (x, V, y)\n" + kAlias), counts);
  EXPECT_EQ(loaded.rows("ans(count(x, y)) <- (x, V, y)\n" + kAlias),
            Table{{std::to_string(all.size())}});
}

TEST_F(Sets, GuideTheSearchToTheSameLengths) {
  Random random(3);
  load(program_graph(400, random));
  const Outcome all = run(request_for(kAlias, Evidence::lengths), 1);
  const Planned planned(*view_, kAlias, Evidence::lengths, 1);
  const auto sets = planned.derive();
  for (int round = 0; round < 300; ++round) {
    const auto& [pair, length] = random.pick(all.lengths);
    ASSERT_EQ(search_guided(*sets, pair.first, pair.second, nullptr).value().length, length);
  }
}

// Each wave would gain one pair.
TEST_F(Sets, GiveUpOnALongThinRecursion) {
  constexpr unsigned kSize = 300;
  Graph graph;
  for (const auto& [label, edges] : {std::pair{"a", kSize}, {"b", kSize - 1}}) {
    const auto name = [&, prefix = label](unsigned at) {
      return at == 0 ? "0" : numbered(prefix, at);
    };
    for (unsigned at = 0; at < edges; ++at) graph.add(name(at), label, name((at + 1) % edges));
  }
  load(graph);
  const std::string text = "S -> a S b | a b";
  const Planned planned(*view_, text, Evidence::none, 1);
  EXPECT_EQ(planned.derive(100'000), nullptr);
  const Outcome outcome = run(request_for(text));
  EXPECT_EQ(outcome.pairs.size(), kSize * (kSize - 1));
  EXPECT_FALSE(outcome.took_sets);
}

TEST_F(Sets, HeedTheBudget) {
  Random random(4);
  load(program_graph(1'500, random));
  const std::uint64_t pairs = count(request_for(kAlias));
  // Whichever stage the memory runs out in, the answer is whole or an error.
  unsigned answered = 0;
  unsigned refused = 0;
  for (std::uint64_t memory = 1 << 18; memory < 1 << 25; memory += memory / 2) {
    try {
      EXPECT_EQ(run(request_for(kAlias), 2, {.memory = memory}).pairs.size(), pairs);
      ++answered;
    } catch (const Failure& failure) {
      EXPECT_EQ(failure.fault(), Fault::out_of_memory);
      ++refused;
    }
  }
  EXPECT_GT(answered, 0);
  EXPECT_GT(refused, 0);

  Planned planned(*view_, kAlias, Evidence::none, 2);
  const auto equations =
      write_equations(*planned.network, planned.network->origins(nullptr), query::kInfinite);
  const query::Layout layout(*equations, planned.context.budget);
  std::stop_source source;
  query::Context cancelled(*view_, {.cancel = source.get_token()}, query::IndexUse::never, 2);
  source.request_stop();
  EXPECT_EQ(fault_of([&] { solve_by_waves(*equations, layout, {}, query::kInfinite, cancelled); }),
            Fault::cancelled);
}

TEST_F(Sets, LengthsOnThreadsAreThoseOnOne) {
  // Many separate parts, whose vertices are mixed in the order of their names; and one large part,
  // from which the other threads have to retire.
  for (const unsigned parts : {60U, 1U}) {
    Random random(parts);
    Graph graph;
    for (unsigned part = 0; part < parts; ++part)
      for (const auto& [source, label, target] : program_graph(parts > 1 ? 60 : 500, random).edges)
        graph.add(numbered(source + ".", part), label, numbered(target + ".", part));
    load(graph);
    const Outcome alone = run(request_for(kAlias, Evidence::lengths), 1);
    for (const Evidence evidence : {Evidence::lengths, Evidence::paths}) {
      const Outcome together = run(request_for(kAlias, evidence), 4);
      EXPECT_TRUE(together.lengths == alone.lengths);
      EXPECT_TRUE(together.took_threads);
    }
  }
}

}  // namespace
}  // namespace waymark::test
