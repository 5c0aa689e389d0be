#include <waymark/waymark.h>

#include <algorithm>
#include <fstream>
#include <random>
#include <set>
#include <sstream>

#include "tests/engine/cli/process.h"

namespace waymark::test {
namespace {

using namespace std::string_literals;

constexpr std::string_view kTwoEdges = "ann\tknows\tbob\ncy\tlikes\tbob\n";

// A grammar whose one word is `a`, 2 to the power of `doublings` times.
std::string doubling_grammar(int doublings) {
  std::ostringstream text;
  for (int i = doublings; i > 0; --i) text << "S" << i << " -> S" << i - 1 << " S" << i - 1 << "\n";
  return text.str() + "S0 -> a";
}

TEST_F(Command, WritesPathsInEveryFormat) {
  import(kTwoEdges);
  const auto in_format = [&](const char* format) {
    return output({"query", "db", "knows/^likes", "--paths", "--format", format});
  };
  EXPECT_EQ(in_format("jsonl"),
            R"({"source":"ann","target":"cy","length":2,"path":[{"label":"knows","inverse":false,)"
            R"("to":"bob"},{"label":"likes","inverse":true,"to":"cy"}]})"
            "\n");
  EXPECT_EQ(in_format("tsv"),
            "source\ttarget\tlength\tpath\nann\tcy\t2\tann -knows-> bob <-likes- cy\n");
  EXPECT_EQ(in_format("csv"),
            "source,target,length,path\nann,cy,2,\"ann -knows-> bob <-likes- cy\"\n");
  EXPECT_HOLDS(in_format("table"), "\nann     cy           2  ann -knows-> bob <-likes- cy\n");
  const std::string drawing = in_format("dot");
  for (const char* edge : {"v0 -> v1 [label=\"2\", style=dashed", "v0 -> v2 [label=\"knows\"]",
                           "v1 -> v2 [label=\"likes\"]"})
    EXPECT_HOLDS(drawing, edge);
}

TEST_F(Command, RepeatsNoKeyInJson) {
  import(kTwoEdges);
  EXPECT_EQ(output({"query", "db", "ans(x, x, y) <- (x, knows, y)", "--format", "jsonl"}),
            "{\"x\":\"ann\",\"y\":\"bob\"}\n");
}

TEST_F(Command, WritesCountsAndMissingValues) {
  import(kTwoEdges);
  const auto in_format = [&](const char* format) {
    return output({"query", "db", "ans(x, z, count(y)) <- (x, %, y), optional (x, likes, z)",
                   "--order-by", "x:desc", "--format", format});
  };
  EXPECT_EQ(in_format("jsonl"), R"j({"x":"cy","z":"bob","count(y)":1})j"
                                "\n"
                                R"j({"x":"ann","z":null,"count(y)":1})j"
                                "\n");
  EXPECT_EQ(in_format("csv"), "x,z,count(y)\ncy,bob,1\nann,,1\n");
  EXPECT_HOLDS(in_format("table"), "\nann              1\n");
}

TEST_F(Command, ShortensTypedLiteralsInATable) {
  output(
      {"import", "db", "-", "--format", "ttl"},
      R"(<e:a> <e:p> 7, 1.5, true, "2000-01-02"^^<http://www.w3.org/2001/XMLSchema#date>, "7" .)");
  const std::string table = output({"query", "db", "%", "--format", "table"});
  for (const char* cell : {" 7\n", " 1.5\n", " true\n", " \"2000-01-02\"^^xsd:date\n", " \"7\"\n"})
    EXPECT_HOLDS(table, cell);
}

TEST_F(Command, TakesEndsFromFlagsAndFiles) {
  import(kTwoEdges);
  const auto count = [&](const char* sources) {
    return output({"query", "db", "%", "--count", "--to", "bob", "--to", "cy", "--from-file", "-"},
                  sources);
  };
  EXPECT_EQ(count("ann\r\n\ncy\nann"), "2\n");
  EXPECT_EQ(count(""), "0\n");
}

TEST_F(Command, AnswersYesOrNo) {
  import(kTwoEdges);
  const std::string yes = "ans() <- (x, knows, y)";
  const std::string no = "ans() <- (x, knows, x)";
  EXPECT_EQ(output({"query", "db", yes}), "\n\n");
  EXPECT_EQ(output({"query", "db", no, "--no-header"}), "");
  EXPECT_EQ(output({"query", "db", yes, "--format", "jsonl"}), "{}\n");
  EXPECT_EQ(output({"query", "db", yes, "--format", "table"}), "yes\n");
  EXPECT_EQ(output({"query", "db", no, "--format", "table"}), "no\n");
}

TEST_F(Command, AlignsWideCharactersAndCutsLongTables) {
  import("東京都庁\tin\tx\ne\u0301\tin\ty\n");
  EXPECT_EQ(output({"query", "db", "in", "--sort", "--format", "table"}),
            "source    target\n────────  ──────\ne\u0301         y\n東京都庁  x\n(2 rows)\n");
  import(cycle_rows(50));
  const Arguments table{"query", "db", "a+", "--format", "table", "--no-header"};
  const std::string cut = output(table);
  EXPECT_EQ(std::ranges::count(cut, '\n'), 101);
  EXPECT_HOLDS(cut, "2,400 more rows (2,500 rows)");
  Arguments whole = table;
  whole.insert(whole.end(), {"--max-rows", "unlimited"});
  EXPECT_EQ(std::ranges::count(output(whole), '\n'), 2500);
}

TEST_F(Command, KeepsNamesAsText) {
  import("=1+1\t\\N&lt;\"\t\x1b[2J\u009B\n-5\tb\t\"@x, \"\"y\"\"\"\n");
  EXPECT_EQ(output({"export", "db", "--format", "csv"}),
            "source,label,target\n'=1+1,\"\\N&lt;\"\"\",\x1b[2J\u009B\n-5,b,\"'@x, \"\"y\"\"\"\n");
  EXPECT_HOLDS(output({"export", "db", "--format", "dot"}), R"([label="\\N&amp;lt;\""])");
  EXPECT_HOLDS(output({"query", "db", "id", "--format", "jsonl"}), R"("\u001B[2J\u009B")");
  EXPECT_HOLDS(output({"query", "db", "id", "--format", "table"}), R"(\x1B[2J\u009B)");
  EXPECT_EQ(output({"query", "db", "b", "--paths", "--no-header"}),
            "-5\t@x, \"y\"\t1\t-5 -b-> \"@x, \\\"y\\\"\"\n");
  for (const Arguments& arguments :
       {Arguments{"export", "db"}, {"query", "db", "id", "--from", "\x1b[2K"}}) {
    const Outcome shown = Process(folder, arguments, Process::Wiring::terminal).finish();
    EXPECT_EQ(shown.status, 0);
    EXPECT_LACKS(shown.out, "\x1b");
  }
}

TEST_F(Command, StreamsAPathLongerThanMemory) {
  import("v\ta\tv\n");
  for (const char* format : {"tsv", "csv", "jsonl", "table"}) {
    Process process(folder, {"query", "db", doubling_grammar(50), "--paths", "--format", format,
                             "--max-rows", "unlimited"});
    process.await("1125899906842624");
    process.close_output();
    EXPECT_EQ(process.finish().status, 0) << format;
  }
  EXPECT_HOLDS(output({"query", "db", doubling_grammar(50), "--paths", "--format", "table"}),
               "… 1,125,899,906,842,594 more steps");
  const std::string drawing =
      output({"query", "db", doubling_grammar(12), "--paths", "--format", "dot"});
  EXPECT_EQ(std::ranges::count(drawing, '>'), 2);
}

TEST_F(Command, ShowsPrefixesInTablesOnly) {
  output({"import", "db", "-"}, "@prefix ex: <http://e.org/> . ex:a ex:p '1'^^ex:t .");
  EXPECT_EQ(output({"query", "db", "ex:p", "--from", "ex:a", "--format", "table", "--no-header"}),
            "ex:a  \"1\"^^ex:t\n");
  EXPECT_EQ(output({"export", "db", "--format", "nt"}),
            "<http://e.org/a> <http://e.org/p> \"1\"^^<http://e.org/t> .\n");
}

TEST_F(Command, MakesIrisOfNamesThatAreNotRdfTerms) {
  import("a b\t_:p\t\"\"\"x\"\"\"\n\"\"\"x\"\"\"\t<a:p>\t\"\"\"y\"\"\"\n");
  EXPECT_EQ(output({"export", "db", "--format", "nt", "--base", "e:"}),
            "<e:%22x%22> <a:p> \"y\" .\n<e:a%20b> <e:_:p> <e:%22x%22> .\n");
}

std::string awkward_name(std::mt19937& random) {
  static const std::vector<std::string> kPieces{
      "\"",     "#",      " ",     "\t",   "\n", "\r", "\0"s, ",", ";",     "\\", "é",  "\uFEFF",
      "source", "target", "label", "sep=", "%",  "=",  "a",   "0", "<a:b>", "_:", "@en"};
  std::string name;
  for (auto pieces = 1 + random() % 4; pieces > 0; --pieces)
    name += kPieces[random() % kPieces.size()];
  return name;
}

std::set<std::vector<std::string>> contents(const Database& db) {
  std::set<std::vector<std::string>> found;
  for (const Row& row : db.query("id")) found.insert({row[0]});
  for (const std::string& label : db.snapshot().labels())
    for (const Row& row : db.query(spell_label(label))) found.insert({row[0], label, row[1]});
  return found;
}

TEST(Export, ImportsAsTheSameGraphWhateverTheNames) {
  const Scratch folder;
  std::mt19937 random(7);
  Batch batch;
  for (int i = 0; i < 400; ++i) {
    const std::array names{awkward_name(random), awkward_name(random), awkward_name(random)};
    batch.add(names[0], names[1], names[2]).add_vertex(awkward_name(random));
  }
  Database db = Database::open(folder / "db", {.create = true});
  db.write(batch.add("source", "label", "target").add_vertex("gone").add_vertex("last"));
  db.write(Batch().remove_vertex("gone"));
  const auto copy_through = [&](OutputFormat format, const std::string& name) {
    std::ofstream file(folder / name, std::ios::binary);
    db.snapshot().export_graph(file, {.format = format});
    Database copy = Database::open(folder / (name + ".db"), {.create = true});
    copy.import_files({folder / name});
    return copy;
  };
  EXPECT_EQ(contents(copy_through(OutputFormat::tsv, "g.tsv")), contents(db));
  EXPECT_EQ(copy_through(OutputFormat::csv, "g.csv").info().vertices, db.info().vertices);
  EXPECT_EQ(copy_through(OutputFormat::nt, "g.nt").info().edges, db.info().edges);

  std::ofstream broken(folder / "no/such/file");
  EXPECT_THROW(db.snapshot().export_graph(broken), Error);
}

}  // namespace
}  // namespace waymark::test
