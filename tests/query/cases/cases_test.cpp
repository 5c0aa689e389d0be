// Runs the cases in the text files of this folder, each with the index off, on and chosen by cost.
// A line is a word and its value; `#` starts a comment line.
//
//   graph    ann knows bob; "Ann Lee" likes cy; dee
//            Edges and lone vertices, for the cases below. Lines that follow one another add up.
//   case     Starts a case, and says what it shows.
//   query    One line of the query; repeat it for more.
//   from, to, match, param, lengths, paths, all-paths, limit, sort, order-by
//            As the flags of `waymark query`.
//   rows     ann cy; bob dee
//            In any order, unless they are sorted. Lines add up, () is an empty row and "" a
//            missing value. A path follows its length, as `knows bob ^likes cy`. Under a limit with
//            no order, these are all the rows, and any of them will do.
//   columns  The names of the columns.
//   hint, plan, error
//            Text within the hints, the plan, or the message of an error that blames the query.
//   lookup   Text within the plan when the index is on.
#include <gtest/gtest.h>
#include <waymark/error.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <iomanip>
#include <map>
#include <sstream>

#include "tests/support/loaded.h"

namespace waymark::test {
namespace {

namespace fs = std::filesystem;

struct Case {
  std::string place;
  Graph graph;
  std::string query{};
  QueryOptions options{};
  std::optional<Table> rows{};
  std::vector<std::string> columns{};
  std::vector<std::string> hints{};
  std::vector<std::string> plans{};
  std::vector<std::string> lookups{};
  std::vector<std::string> errors{};
};

// Fields are separated by spaces and rows by `;`.
Table read_table(const std::string& text) {
  Table table;
  std::istringstream in(text);
  bool row_ended = true;
  for (std::string field; in >> std::ws, in.peek() != EOF;) {
    const bool is_quoted = in.peek() == '"';
    in >> std::quoted(field);
    if (row_ended) table.emplace_back();
    row_ended = is_quoted ? in.peek() == ';' : field.ends_with(';');
    if (row_ended && is_quoted) in.ignore();
    if (row_ended && !is_quoted) field.pop_back();
    if (is_quoted || field != "()") table.back().push_back(field);
  }
  return table;
}

void read_graph(const std::string& text, Graph& graph) {
  for (const std::vector<std::string>& row : read_table(text)) {
    if (row.size() == 1)
      graph.vertices.insert(row[0]);
    else
      graph.add(row.at(0), row.at(1), row.at(2));
  }
}

void read_line(const std::string& word, const std::string& value, Case& into) {
  static const std::map<std::string, Match> matches{{"homomorphism", Match::homomorphism},
                                                    {"isomorphism", Match::isomorphism},
                                                    {"simulation", Match::simulation},
                                                    {"dual-simulation", Match::dual_simulation}};
  if (word == "query") {
    into.query += (into.query.empty() ? "" : "\n") + value;
  } else if (word == "from" || word == "to") {
    auto& ends = word == "from" ? into.options.sources : into.options.targets;
    (ends ? *ends : ends.emplace()).push_back(value);
  } else if (word == "match") {
    into.options.match = matches.at(value);
  } else if (word == "param") {
    into.options.params[value.substr(0, value.find('='))] = value.substr(value.find('=') + 1);
  } else if (word == "lengths") {
    into.options.lengths = true;
  } else if (word == "limit") {
    into.options.limit = std::stoull(value);
  } else if (word == "paths" || word == "all-paths") {
    (word == "paths" ? into.options.paths : into.options.all_paths) = true;
  } else if (word == "sort") {
    into.options.sort = true;
  } else if (word == "order-by") {
    into.options.order_by.push_back(value);
  } else if (word == "lookup") {
    into.lookups.push_back(value);
  } else if (word == "rows") {
    if (!into.rows) into.rows.emplace();
    std::ranges::copy(read_table(value), std::back_inserter(*into.rows));
  } else if (word == "columns") {
    into.columns = read_table(value).at(0);
  } else if (word == "hint" || word == "plan" || word == "error") {
    (word == "hint" ? into.hints : word == "plan" ? into.plans : into.errors).push_back(value);
  } else {
    FAIL() << into.place << ": unknown word " << word;
  }
}

std::vector<Case> read_cases(const fs::path& file) {
  std::vector<Case> cases;
  Graph graph;
  std::ifstream in(file);
  std::string line;
  std::string last_word;
  for (int number = 1; std::getline(in, line); ++number) {
    std::istringstream fields(line);
    std::string word;
    std::string value;
    if (!(fields >> word) || word.starts_with('#')) continue;
    std::getline(fields >> std::ws, value);
    if (word == "graph") {
      if (last_word != word) graph = {};
      read_graph(value, graph);
    } else if (word == "case") {
      cases.push_back({file.string() + ':' + std::to_string(number) + ": " + value, graph});
    } else {
      read_line(word, value, cases.at(cases.size() - 1));
    }
    last_word = word;
  }
  return cases;
}

void expect_within(const std::string& text, const std::vector<std::string>& parts) {
  for (const std::string& part : parts)
    EXPECT_NE(text.find(part), std::string::npos) << "no \"" << part << "\" in:\n" << text;
}

void check_answer(const Case& wanted, const Database& database, const QueryOptions& options) {
  ASSERT_TRUE(wanted.rows) << "a case needs rows or an error";
  Rows rows = database.query(wanted.query, options);
  if (!wanted.columns.empty()) {
    EXPECT_EQ(rows.columns(), wanted.columns);
  }
  std::string hints;
  for (const std::string& hint : rows.hints()) hints += hint + '\n';
  expect_within(hints, wanted.hints);
  const bool has_paths = options.paths || options.all_paths;
  Table found = in_order(std::move(rows), options.lengths || has_paths, has_paths);
  Table expected = *wanted.rows;
  const bool is_ordered = options.sort || !options.order_by.empty();
  if (!is_ordered) {
    std::ranges::sort(found);
    std::ranges::sort(expected);
  }
  if (options.limit && !is_ordered) {
    EXPECT_EQ(found.size(), std::min<std::uint64_t>(*options.limit, expected.size()));
    EXPECT_TRUE(std::ranges::includes(expected, found));
  } else {
    EXPECT_EQ(found, expected);
  }
  EXPECT_EQ(database.count(wanted.query, options), found.size());
  const std::string plan = database.explain(wanted.query, options);
  expect_within(plan, wanted.plans);
  if (options.index == IndexMode::always) expect_within(plan, wanted.lookups);
}

void check(const Case& wanted, const Database& database, IndexMode mode) {
  SCOPED_TRACE(wanted.place + ", index mode " + std::to_string(static_cast<int>(mode)));
  QueryOptions options = wanted.options;
  options.index = mode;
  try {
    if (wanted.errors.empty()) return check_answer(wanted, database, options);
    database.count(wanted.query, options);
    ADD_FAILURE() << "no error";
  } catch (const Error& error) {
    ASSERT_FALSE(wanted.errors.empty()) << error.what();
    EXPECT_TRUE(error.code() == ErrorCode::invalid_query ||
                error.code() == ErrorCode::invalid_argument);
    expect_within(error.what(), wanted.errors);
  }
}

std::vector<fs::path> case_files() {
  std::vector<fs::path> files;
  for (const auto& entry : fs::directory_iterator(WAYMARK_SOURCE_DIR "/tests/query/cases"))
    if (entry.path().extension() == ".txt") files.push_back(entry.path());
  std::ranges::sort(files);
  return files;
}

class Cases : public testing::TestWithParam<fs::path> {};

TEST_P(Cases, GiveTheirRowsOrErrors) {
  const std::vector<Case> cases = read_cases(GetParam());
  ASSERT_FALSE(cases.empty());
  Loaded loaded;
  for (std::size_t i = 0; i < cases.size(); ++i) {
    if (i == 0 || cases[i].graph.text() != cases[i - 1].graph.text()) {
      loaded.replace(cases[i].graph);
      loaded.database().build_index();
    }
    for (const IndexMode mode : {IndexMode::never, IndexMode::always, IndexMode::automatic})
      check(cases[i], loaded.database(), mode);
  }
}

INSTANTIATE_TEST_SUITE_P(Files, Cases, testing::ValuesIn(case_files()),
                         [](const auto& file) { return file.param.stem().string(); });

}  // namespace
}  // namespace waymark::test
