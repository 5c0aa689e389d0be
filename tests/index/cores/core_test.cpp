#include "index/cores/core.h"

#include <gtest/gtest.h>
#include <waymark/core.h>
#include <waymark/error.h>

#include <algorithm>
#include <map>
#include <set>

#include "engine/cpq_text.h"
#include "index/cores/nauty_labelling.h"
#include "index/cores/series_parallel.h"
#include "storage/support/failure.h"
#include "tests/index/cores/brute_force.h"
#include "tests/index/cores/random_cpq.h"

namespace waymark::index {
namespace {

using test::maps_into;
using test::plain_graph;
using test::random_cpq;

const Budget& budget() {
  static const Budget unlimited;
  return unlimited;
}

std::string text_of(const Cpq& query) {
  return detail::print_cpq(query, [](LabelId label) { return std::to_string(raw(label)); });
}

// Labels are written as their IDs.
Cpq parsed(std::string_view text) {
  const detail::NamedCpq named = detail::parse_cpq(text);
  return detail::relabelled(named.query, [&](LabelId label) {
    return static_cast<LabelId>(std::stoul(named.labels[raw(label)]));
  });
}

std::string key_of(const Cpq& query) { return canonical_key(core_of(query, budget())); }

bool equivalent(const Cpq& a, const Cpq& b) {
  return maps_into(plain_graph(a), plain_graph(b)) && maps_into(plain_graph(b), plain_graph(a));
}

auto labels_in(const Cpq& query) {
  return std::ranges::count(query.nodes(), Cpq::Kind::arc, &Cpq::Node::kind);
}

Cpq small_cpq(std::mt19937& random, unsigned most_operators) {
  const auto below = [&](unsigned bound) { return static_cast<unsigned>(random() % bound); };
  return random_cpq(random, {below(most_operators + 1), 1 + below(3), 12 * below(3), 60});
}

// `times` copies of `part` with `sign` between them.
std::string repeated(const std::string& part, const std::string& sign, int times) {
  std::string text = part;
  while (--times > 0) text += sign + part;
  return text;
}

// The same graph with its inner vertices in another order.
QueryGraph shuffled(const QueryGraph& graph, std::mt19937& random) {
  VertexMap names;
  for (QueryGraph::Vertex name = 0; name < graph.vertices; ++name) names.push_back(name);
  std::shuffle(names.begin() + graph.first_inner(), names.end(), random);
  return renumbered(graph, names);
}

template <class Work>
std::string error_of(ErrorCode code, const Work& work) {
  try {
    work();
  } catch (const Error& error) {
    EXPECT_EQ(error.code(), code) << error.what();
    return error.what();
  }
  return "no error";
}

TEST(Core, IsWhatBruteForceFinds) {
  std::mt19937 random(1);
  for (int round = 0; round < 2500; ++round) {
    const Cpq query = small_cpq(random, 14);
    const Cpq core = core_of(query, budget());
    SCOPED_TRACE(text_of(query) + "  became  " + text_of(core));
    const test::PlainGraph expected = test::plain_core(plain_graph(query));
    ASSERT_TRUE(equivalent(query, core));
    ASSERT_EQ(plain_graph(core).edges.size(), expected.edges.size());
    ASSERT_EQ(plain_graph(core).vertices().size(), expected.vertices().size());
    ASSERT_LE(labels_in(core), labels_in(query));
    ASSERT_EQ(text_of(core_of(core, budget())), text_of(core));
    ASSERT_TRUE(equivalent(query, shortest_form(core)));
    ASSERT_TRUE(equivalent(query, parsed(text_of(core))));
  }
}

TEST(Core, ContainmentIsWhatBruteForceFinds) {
  std::mt19937 random(2);
  int contained = 0;
  for (int round = 0; round < 6000; ++round) {
    const Cpq inner = small_cpq(random, 12);
    const Cpq outer = small_cpq(random, 5);
    const bool expected = maps_into(plain_graph(outer), plain_graph(inner));
    ASSERT_EQ(contained_in(inner, outer, budget()), expected)
        << text_of(inner) << "  in  " << text_of(outer);
    contained += expected ? 1 : 0;
  }
  EXPECT_GT(contained, 300);
}

// These need several words a row, and are out of brute force's reach.
TEST(Core, LargeQueriesHaveOneCoreHoweverTheyAreWritten) {
  std::mt19937 random(3);
  for (unsigned round = 0; round < 36; ++round) {
    const Cpq query = random_cpq(random, {200, 1 + round % 3, 5 * (round % 2), 50 + round});
    const Cpq core = core_of(query, budget());
    ASSERT_TRUE(contained_in(query, core, budget()) && contained_in(core, query, budget()));
    const Cpq rewritten = to_query(shuffled(Pattern(query).graph(), random), Branches::retraced);
    const Cpq doubled = parsed(text_of(query) + " & " + text_of(rewritten));
    ASSERT_EQ(key_of(rewritten), canonical_key(core)) << text_of(query);
    ASSERT_EQ(key_of(doubled), canonical_key(core)) << text_of(query);
  }
}

TEST(Core, SymmetriesDoNotHideARetraction) {
  // Each of these has a reflection, which is an endomorphism but folds nothing.
  const std::string mirrors = "id & 0/(1 & ^1)/^0 & 2/(3 & ^3)/^2";
  EXPECT_EQ(text_of(core_of(parsed(mirrors), budget())), mirrors);
  std::mt19937 random(4);
  for (int round = 0; round < 150; ++round) {
    const std::string part = "(" + text_of(small_cpq(random, 4)) + ")";
    const Cpq query = parsed(mirrors + " & " + repeated(part, "/(1 & ^1)/^", 2));
    const Cpq core = core_of(query, budget());
    ASSERT_EQ(plain_graph(core).edges.size(), test::plain_core(plain_graph(query)).edges.size())
        << text_of(query);
    const Cpq rewritten = to_query(shuffled(Pattern(core).graph(), random), Branches::nested);
    ASSERT_EQ(canonical_key(rewritten), canonical_key(core)) << text_of(query);
  }
}

TEST(Core, HonoursTheBudget) {
  std::string zigzags = "0/^0/0";
  for (int turns = 2; turns < 16; ++turns) zigzags += " & (0/^0){" + std::to_string(turns) + "}/0";
  const Cpq wide = parsed(zigzags);
  std::stop_source stop;
  stop.request_stop();
  EXPECT_THROW(core_of(wide, Budget({.cancel = stop.get_token()})), Failure);
  EXPECT_THROW(core_of(wide, Budget({.memory = 1000})), Failure);
  EXPECT_EQ(text_of(core_of(wide, budget())), "0/^0/0");
}

TEST(Core, DiameterFollowsTheText) {
  EXPECT_EQ(diameter(parsed("id")), 0U);
  EXPECT_EQ(diameter(parsed("0/(1/2 & 3 & id)/id")), 3U);
}

TEST(Key, IsEqualExactlyForEquivalentQueries) {
  std::mt19937 random(5);
  std::map<std::string, Cpq> by_key;
  // Equivalent queries have cores of one size, so only those need to be told apart.
  std::map<std::pair<std::size_t, std::size_t>, std::vector<Cpq>> by_size;
  for (int round = 0; round < 3000; ++round) {
    const Cpq query = random_cpq(random, {static_cast<unsigned>(round % 8), 1, 15, 60});
    const auto [known, is_new] = by_key.try_emplace(key_of(query), query);
    ASSERT_TRUE(equivalent(query, known->second)) << text_of(query);
    if (!is_new) continue;
    const test::PlainGraph core = test::plain_core(plain_graph(query));
    auto& others = by_size[{core.edges.size(), core.vertices().size()}];
    for (const Cpq& other : others)
      ASSERT_FALSE(equivalent(query, other)) << text_of(query) << "  and  " << text_of(other);
    others.push_back(query);
  }
  EXPECT_GT(by_key.size(), 300U);
}

TEST(Key, NautyLabelsIsomorphicGraphsAlike) {
  std::mt19937 random(6);
  for (int round = 0; round < 500; ++round) {
    const Cpq query = small_cpq(random, 40);
    const QueryGraph one = Pattern(query).graph();
    const QueryGraph other = shuffled(one, random);
    ASSERT_TRUE(renumbered(one, nauty_labelling(one)).edges ==
                renumbered(other, nauty_labelling(other)).edges)
        << text_of(query);
  }
}

TEST(Key, TellsLargeLabelsApart) {
  std::set<std::string> keys;
  for (const std::string label : {"0", "32", "64", "128", "16384", "2147483647"}) {
    for (const std::string rest : {"", "/1", " & 1/1", " & id"})
      EXPECT_TRUE(keys.insert(key_of(parsed(label + rest))).second) << label << rest;
  }
}

// Indexes on disk hold these bytes. If they must change, raise kKeyVersion.
TEST(Key, IsGolden) {
  const std::pair<const char*, const char*> golden[] = {
      {"id", "0000"},
      {"a/^b/a", "020161016200000300"},
      {"a & id", "010161020000"},
      {"a/b & c", "0301610162016307000201070201"},
      {"a/b & b/a & c/^c/b", "030161016201630d0003001901040113011f02020220"},
      {"id & a/(b & ^b)/^a", "0201610162060001000201050107"},
      {"id & a{12}", "01016118000b000e001c00250036003f00500059006a00730078008d01"},
  };
  for (const auto& [query, key] : golden) EXPECT_EQ(core(query).key, key) << query;
  EXPECT_EQ(key_fingerprint(), "keys 1, nauty 2.8.6 (64 bits), probes 10707012482840118285");
}

TEST(CoreApi, PrintsTheSmallestQuery) {
  const std::pair<const char*, const char*> cases[] = {
      {"b/a & a", "b/a & a"},
      {"id/id & id", "id"},
      {"a/id/b", "a/b"},
      {"a/b & a/b", "a/b"},
      {"a/^a/a & a", "a"},
      {"a/a & a & id", "id & a"},
      {"^(a/^b)", "b/^a"},
      {"a{3} & a/a/a", "a/a/a"},
      {"a/^a & id", "a/^a & id"},
      {"id & a/b/^b/^a & a/^a", "id & a/b/^b/^a"},
      {"(a & b)/^(a & b) & id", "id & a/^b"},
      {"a/b/^b & a", "a/(id & b/^b)"},
      {R"("lives in"/"id"/"x:y" & <http://e.org/p>)",
       R"("lives in"/"id"/"x:y" & <http://e.org/p>)"},
      {"PREFIX e: <http://e.org/>\ne:p & <http://e.org/p>", "<http://e.org/p>"},
  };
  for (const auto& [query, smallest] : cases) EXPECT_EQ(core(query).query, smallest) << query;
}

TEST(CoreApi, DescribesTheGraph) {
  const Core branch = core("id & a/b/^b/^a");
  EXPECT_EQ(branch.vertices, 3U);
  EXPECT_EQ(branch.edges, 2U);
  EXPECT_EQ(branch.source, branch.target);
  const Core edge = core("^a");
  ASSERT_EQ(edge.graph.size(), 1U);
  EXPECT_EQ(edge.graph[0].source, edge.target);
  EXPECT_EQ(edge.graph[0].label, "a");
  EXPECT_EQ(edge.graph[0].target, edge.source);
}

TEST(CoreApi, KeysHoldTheLabels) {
  EXPECT_NE(core("a").key, core("b").key);
  EXPECT_NE(core("a/bc").key, core("ab/c").key);
  EXPECT_EQ(core("b/c & a").key, core("a & ^(^c/^b)").key);
}

TEST(CoreApi, Compares) {
  EXPECT_EQ(compare("a/b & c", "c & a/b & a/b"), Containment::equivalent);
  EXPECT_EQ(compare("a & b", "b"), Containment::contained);
  EXPECT_EQ(compare("a/^a/a", "a"), Containment::contains);
  EXPECT_EQ(compare("a", "b"), Containment::incomparable);
  EXPECT_EQ(compare("a/^a", "id"), Containment::incomparable);
}

TEST(CoreApi, RefusesOtherQueries) {
  for (const char* query : {"a/b+", "a | b", "a{1,2}", "S -> a", "ans(x) <- (x, a, x)"}) {
    EXPECT_NE(error_of(ErrorCode::invalid_query, [&] { core(query); }).find("conjunctive"),
              std::string::npos)
        << query;
  }
  EXPECT_NE(error_of(ErrorCode::invalid_query, [] { core("(a{100000}){100000}"); }).find("repeat"),
            std::string::npos);
}

TEST(CoreApi, TakesLongQueriesOrStatesTheLimit) {
  const std::string chain = repeated("a", "/", 50'000);
  EXPECT_EQ(core(chain).query, chain);
  EXPECT_NE(error_of(ErrorCode::limit, [&] { core(chain + " & a"); }).find("4096"),
            std::string::npos);
  EXPECT_EQ(core("id & a{500}/^a{500}").edges, 500U);
}

}  // namespace
}  // namespace waymark::index
