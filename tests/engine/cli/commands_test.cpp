#include <waymark/waymark.h>

#include <algorithm>
#include <filesystem>

#include "tests/engine/cli/process.h"

namespace waymark::test {
namespace {

namespace fs = std::filesystem;
using namespace std::string_literals;

constexpr std::string_view kPeople = "ann\tknows\tbob\ncy\tlikes\tbob\nbob\tknows\tcy\n";

TEST_F(Command, ExplainsItself) {
  const std::string overview = output({"--help"});
  for (const std::string name : {"import", "index", "query", "time", "update", "export", "info",
                                 "check", "backup", "core", "shell"}) {
    EXPECT_HOLDS(overview, "\n  " + name);
    EXPECT_HOLDS(output({name, "--help"}), "Examples:\n  waymark " + name);
  }
  EXPECT_EQ(output({"--version"}), "waymark " + std::string(version()) + "\n");
}

TEST_F(Command, ExitsWith2IfItIsWrong) {
  import(kPeople);
  const std::vector<std::pair<Arguments, const char*>> cases{
      {{}, "Usage"},
      {{"qeury", "db"}, "did you mean query?"},
      {{"query", "db", "knows", "--limt", "1"}, "did you mean --limit?"},
      {{"query", "db"}, "--file"},
      {{"query", "db", "knows", "likes"}, "'likes'"},
      {{"query", "db", "knows/(likes"}, "column"},
      {{"query", "db", "knows", "--limit", "-1"}, "--limit"},
      {{"query", "db", "knows", "--limit", "1", "--limit", "2"}, "--limit"},
      {{"query", "db", "knows", "--timeout", "nan"}, "--timeout"},
      {{"query", "db", "knows", "--cache", "2X"}, "--cache"},
      {{"query", "db", "knows", "--format", "xml"}, "jsonl"},
      {{"query", "db", "knows", "--param", "who"}, "NAME=VERTEX"},
      {{"query", "db", "knows", "--count", "--paths"}, "exclude"},
      {{"import", "db"}, "FILE"},
      {{"import", "db", "-", "--header", "--no-header"}, "exclude"},
      {{"import", "db", "-", "--columns", "source"}, "--columns"},
      {{"import", "db", "-", "--encoding", "none"}, "encoding"},
      {{"index", "db", "--k", "0"}, "from 1 up"},
      {{"index", "db", "--drop", "--k", "2"}, "--drop"},
      {{"index", "db", "--drop", "--full"}, "--drop"},
      {{"core", "a", "b", "c"}, "two"},
      {{"core", "a+"}, "conjunctive"}};
  for (const auto& [arguments, message] : cases) {
    const Outcome outcome = run(arguments);
    EXPECT_EQ(outcome.status, 2) << message;
    EXPECT_EQ(outcome.out, "");
    EXPECT_HOLDS(outcome.err, message);
  }
}

TEST_F(Command, CreatesNothingForAMissingDatabase) {
  for (const Arguments& arguments : {Arguments{"query", "db", "a"},
                                     {"index", "db"},
                                     {"time", "db", "-"},
                                     {"update", "db", "-"},
                                     {"export", "db"},
                                     {"info", "db"},
                                     {"check", "db"},
                                     {"backup", "db", "copy"},
                                     {"shell", "db"}}) {
    EXPECT_EQ(run(arguments).status, 1) << arguments[0];
    EXPECT_TRUE(fs::is_empty(folder.path())) << arguments[0];
  }
}

TEST_F(Command, ImportsAllFilesOrNone) {
  folder.write("good.csv", "dee,knows,eve\n");
  folder.write("bad.csv", "a,b,c\nd,e\n");
  fs::create_directory(folder / "empty");
  import(kPeople);
  const std::string before = output({"export", "db"});
  for (const char* database : {"db", "new/db/", "empty"}) {
    const Outcome outcome = run({"import", database, "good.csv", "bad.csv"});
    EXPECT_EQ(outcome.status, 1);
    EXPECT_HOLDS(outcome.err, "bad.csv:2: ");
  }
  EXPECT_EQ(run({"import", "new", "good.csv", "missing.csv"}).status, 1);
  EXPECT_EQ(run({"import", ".", "good.csv"}).status, 1);
  EXPECT_EQ(output({"export", "db"}), before);
  EXPECT_FALSE(fs::exists(folder / "new"));
  EXPECT_TRUE(fs::is_empty(folder / "empty"));
  EXPECT_HOLDS(run({"import", "db", "good.csv", "good.csv"}).err, "Added 1 edge ");
}

TEST_F(Command, ImportsVerticesIdSpacesAndUndirectedEdges) {
  folder.write("seats.csv", "Firm.id|Town.id\n1|1\n");
  folder.write("town.csv", "id,name\n1,Ghent\n");
  EXPECT_HOLDS(run({"import", "db", "seats.csv", "--label", "seat"}).err, "--id-spaces");
  output({"import", "db", "--vertices", "town.csv", "seats.csv", "--label", "seat", "--id-spaces",
          "prefix", "--undirected", "--threads", "2", "--memory-limit", "16M"});
  EXPECT_EQ(output({"query", "db", "seat/seat/name", "--no-header"}), "Town:1\tGhent\n");
  output({"import", "other", "--vertices", "town.csv"});
  EXPECT_EQ(output({"query", "other", "name", "--no-header"}), "1\tGhent\n");
  EXPECT_EQ(run({"import", "other"}).status, 2);
}

TEST_F(Command, LeavesNothingOfAnInterruptedImport) {
  Process process(folder, {"import", "db", "-"});
  process.type(cycle_rows(20'000));  // more than a pipe holds, so the import has begun
  process.interrupt();
  EXPECT_EQ(process.finish().status, 1);
  EXPECT_TRUE(fs::is_empty(folder.path()));
}

TEST_F(Command, KeepsTheBlankNodesOfEachFileApart) {
  folder.write("g.nt", "_:x <a:p> _:x .\n");
  output({"import", "db", "g.nt", "g.nt"});
  output({"import", "db", "g.nt"});
  EXPECT_EQ(output({"query", "db", "<a:p> & id", "--count"}), "3\n");
}

TEST_F(Command, IndexesChecksAndBacksUp) {
  import(kPeople);
  EXPECT_HOLDS(output({"info", "db", "--format", "json"}), R"("vertices":3,"edges":3,"labels":2,)");
  EXPECT_EQ(output({"index", "db", "--k", "3", "--intersections", "unlimited"}), "");
  import("cy\tknows\tdee\n");
  output({"backup", "db", "copy"});
  EXPECT_EQ(run({"backup", "db", "copy"}).out, "");
  output({"index", "db", "--drop"});
  EXPECT_HOLDS(output({"info", "db", "--format", "json"}), R"("index":null)");
  EXPECT_HOLDS(output({"info", "copy", "--format", "json"}),
               R"({"k":3,"intersections":"unlimited")");
  EXPECT_HOLDS(output({"check", "copy"}), "4 edges");
  EXPECT_EQ(output({"query", "copy", "knows/knows", "--count", "--index", "always"}), "2\n");
}

TEST_F(Command, ReadsBesideAWriterButDoesNotWrite) {
  import(kPeople);
  const Database writer = Database::open(folder / "db");
  for (const Arguments& arguments : {Arguments{"query", "db", "knows"},
                                     {"time", "db", "-"},
                                     {"export", "db"},
                                     {"info", "db"},
                                     {"check", "db"},
                                     {"backup", "db", "copy"},
                                     {"shell", "db"}})
    output(arguments);
  EXPECT_EQ(run({"import", "db", "-"}, kPeople).status, 1);
  EXPECT_EQ(output({"query", "db", "knows", "--count"}), "2\n");
}

TEST_F(Command, TakesQueriesFromFilesInAnyEncoding) {
  import("Zoë\tné\tbob\n");
  folder.write("latin", "S -> n\xE9\r  | S S\r");
  folder.write("wide", "\xFF\xFEn\0\xE9\0\r\0\n\0"s);
  for (const char* file : {"latin", "wide"})
    EXPECT_EQ(output({"query", "db", "--file", file, "--no-header"}), "Zoë\tbob\n");
  EXPECT_EQ(output({"query", "db", "-", "--count"}, "né"), "1\n");
  EXPECT_EQ(output({"query", "db", "ans(x) <- ($a, né, x)", "--param", "a=Zoë"}), "x\nbob\n");
}

TEST_F(Command, HintsAtAMistypedLabel) {
  import(kPeople);
  const Outcome outcome = run({"query", "db", "knws"});
  EXPECT_EQ(outcome.status, 0);
  EXPECT_EQ(outcome.out, "source\ttarget\n");
  EXPECT_HOLDS(outcome.err, "knows");
}

TEST_F(Command, TimesAQueryALine) {
  import(std::string(kPeople) + "\"#1\"\tlives in\tann\n");
  std::istringstream lines(output({"time", "db", "-", "--lengths", "--runs", "2"},
                                  "knows+\r\n\r\n# c\r\nknows+\t\tcy\r\n\"lives in\"\t\"#1\"\r\n"));
  for (const auto& [rows, lengths] : {std::pair{3, 4}, {2, 3}, {1, 1}}) {
    std::pair<int, int> found;
    double microseconds = 0;
    lines >> found.first >> microseconds >> found.second;
    EXPECT_EQ(found, std::pair(rows, lengths));
    EXPECT_GT(microseconds, 0);
  }
  const Outcome outcome = run({"time", "db", "-"}, "knows\nknows/\n");
  EXPECT_EQ(outcome.status, 2);
  EXPECT_HOLDS(outcome.err, "standard input:2: ");
}

TEST_F(Command, CommitsUpdatesAsTheyArrive) {
  import(kPeople);
  Process process(folder, {"update", "db", "-"});
  process.type("+\tdee\tknows\t\"Zo\xEB \"\ncommit\n");
  process.await("committed 1\n");
  process.type("commit\r-\tbob\r+\tlone\rcommit\r");
  process.await("committed 2\n");
  process.type("\n+\tx\ty\tz\n-\tx\ty\tz");
  const Outcome outcome = process.finish();
  EXPECT_EQ(outcome.out, "committed 1\ncommitted 2\ncommitted 3\n");
  EXPECT_NE(outcome.err.find("read as Windows-1252"), std::string::npos) << outcome.err;
  EXPECT_EQ(output({"query", "db", "knows | likes | y", "--no-header"}), "dee\t\"Zoë \"\n");
  EXPECT_EQ(output({"query", "db", "id", "--count"}), "7\n");
}

TEST_F(Command, DropsOnlyTheBatchThatIsFaultyOrInterrupted) {
  import("");
  for (const char* bad :
       {"+\ta\tb\n", "+ a b c\n", "*\ta\n", "+\ta\t\tc\n", "+\t\xFF\xFE\xFD\xFC\n"}) {
    const Outcome outcome = run({"update", "db", "-"}, "+\tkept\ncommit\n+\tlost\n"s + bad);
    EXPECT_EQ(outcome.status, 1);
    EXPECT_EQ(outcome.out, "committed 1\n");
    EXPECT_HOLDS(outcome.err, "standard input:4: ");
  }
  Process process(folder, {"update", "db", "-", "--no-sync"});
  process.type("+\tkept\ncommit\n+\tlost\n");
  process.await("committed 1\n");
  process.interrupt();
  EXPECT_EQ(process.finish().status, 1);
  EXPECT_EQ(output({"export", "db"}), "source\tlabel\ttarget\nkept\t\t\n");
}

TEST_F(Command, ReducesAndComparesQueries) {
  EXPECT_EQ(output({"core", "a/^a/a & a"}), "a\n");
  EXPECT_EQ(output({"core", "a/(b & c)", "a/b & a/c"}), "contained\n");
  const std::string line = output({"core", "a & a", "--format", "json"});
  EXPECT_HOLDS(line, R"({"core":"a","key":")");
  EXPECT_HOLDS(line, R"(","vertices":2,"edges":1})");
  EXPECT_EQ(output({"core", "--file", "-", "--format", "json"}, "a\r\n\r\na/id\r\n"), line + line);
  EXPECT_HOLDS(output({"core", "a & id", "--format", "dot"}), "v0 -> v0 [label=\"a\"]");
}

TEST_F(Command, EndsQuietlyOnAClosedPipeButNotOnAFullDisk) {
  import(cycle_rows(2000));
  for (const Arguments& arguments :
       {Arguments{"query", "db", "a+"}, {"export", "db"}, {"info", "db"}}) {
    Process piped(folder, arguments);
    piped.close_output();
    const Outcome quiet = piped.finish();
    EXPECT_EQ(quiet.status, 0);
    EXPECT_EQ(quiet.err, "");
    const Outcome loud = Process(folder, arguments, Process::Wiring::full_disk).finish();
    EXPECT_EQ(loud.status, 1);
    EXPECT_HOLDS(loud.err, "No space left");
  }
}

TEST_F(Command, StopsAQueryOnCtrlC) {
  import(cycle_rows(5000));
  Process process(folder, {"query", "db", "a+"});
  process.await("source");
  process.interrupt();
  const Outcome outcome = process.finish();
  EXPECT_EQ(outcome.status, 1);
  EXPECT_HOLDS(outcome.err, "cancelled");
}

}  // namespace
}  // namespace waymark::test
