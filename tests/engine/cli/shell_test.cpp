#include <sys/stat.h>

#include "tests/engine/cli/process.h"

namespace waymark::test {
namespace {

constexpr std::string_view kResidents = "ann\tknows\tbob\nbob\tknows\tcy\nbob\tlives in\tZoë\n";
constexpr std::string_view kPrompt = "waymark> ";

class Shell : public Process {
 public:
  explicit Shell(const Scratch& folder) : Process(folder, {"shell", "db"}, Wiring::terminal) {
    await(kPrompt);
  }

  // What is shown from these keys up to the query's time.
  std::string ask(std::string_view keys) {
    type(keys);
    std::string shown = await("Time: ");
    await(kPrompt);
    return shown;
  }
};

TEST_F(Command, ShowsTablesAndProgressOnATerminal) {
  folder.write("g.tsv", kResidents);
  for (const Arguments& arguments :
       {Arguments{"import", "db", "g.tsv"}, {"index", "db"}, {"check", "db"}})
    EXPECT_HOLDS(Process(folder, arguments, Process::Wiring::terminal).finish().out, "\r\x1b[K");
  EXPECT_LACKS(run({"import", "db", "g.tsv"}).err, "\r");
  EXPECT_HOLDS(Process(folder, {"query", "db", "knows"}, Process::Wiring::terminal).finish().out,
               "ann     bob");
}

TEST_F(Command, ShellTakesQueriesOverSeveralLines) {
  import(kResidents);
  Shell shell(folder);
  shell.type("ans(x) <- (x, knows, y), # more\n");
  shell.await("..> ");
  EXPECT_HOLDS(shell.ask("(y, \"lives in\", \"Zoë\")\n"), "\nann\r\n(1 row)");
  EXPECT_HOLDS(shell.ask("S -> T T\\\nT -> knows\n"), "ann     cy");
  EXPECT_HOLDS(shell.ask("S -> knows\n | S S\n"), "(3 rows)");
  shell.type("knows)\n");
  shell.await("error: ");
  shell.await(kPrompt);
  shell.type("\x04");
  EXPECT_EQ(shell.finish(false).status, 0);
}

TEST_F(Command, ShellCompletesLabelsAndKeepsItsHistory) {
  import(kResidents);
  {
    Shell shell(folder);
    EXPECT_HOLDS(shell.ask("kn\t/\"li\t\n"), "ann     Zoë");
    shell.type("\x04");
    shell.finish(false);
  }
  EXPECT_HOLDS(Shell(folder).ask("\x1b[A\n"), "ann     Zoë");
}

TEST_F(Command, ShellSeesWhatIsWrittenMeanwhile) {
  import(kResidents);
  Shell shell(folder);
  output({"update", "db", "-"}, "+\tcy\tlikes\tann\n");
  EXPECT_HOLDS(shell.ask("likes\n"), "cy      ann");
}

TEST_F(Command, ShellLeavesAloneAHistoryThatIsNoFile) {
  import(kResidents);
  const std::filesystem::path history = folder / ".waymark_history";
  ASSERT_EQ(mkfifo(history.c_str(), 0644), 0);
  const std::filesystem::perms mode = std::filesystem::status(history).permissions();
  EXPECT_HOLDS(Shell(folder).ask("knows\n"), "ann     bob");
  EXPECT_EQ(std::filesystem::status(history).permissions(), mode);
}

TEST_F(Command, ShellSurvivesCtrlC) {
  import(cycle_rows(5000));
  Shell shell(folder);
  shell.type(".set --format tsv\n");
  shell.await(kPrompt);
  shell.type("a+\n");
  shell.await("source\ttarget");
  shell.type("\x03");
  shell.await("Cancelled.");
  shell.await(kPrompt);
  shell.type("a/(\n");
  shell.await("..> ");
  shell.type("\x03");
  shell.await(kPrompt);
  EXPECT_HOLDS(shell.ask(".count a\n"), "\n5000\r\n");
}

TEST_F(Command, ShellRunsAScript) {
  import(std::string(kResidents) + "x\t<http://e.org/p>\ty\n");
  EXPECT_EQ(
      output({"shell", "db"},
             "PREFIX e: <http://e.org/>\n.set --no-header --count\ne:p\n"
             "S -> T T\n# both\nT -> knows\nknows\n.set --to \"cy\"\n.paths knows\n.quit\nknows\n"),
      "1\n1\n2\nsource\ttarget\tlength\tpath\nbob\tcy\t1\tbob -knows-> cy\n");
  EXPECT_EQ(output({"shell", "db"}, ".count knows\n  | \"lives in\"\n"), "3\n");
  EXPECT_HOLDS(run({"shell", "db"}, "PREFIX e: <http://e.org/>\ne:p/*\n").err, "line 1, column 5");
  EXPECT_EQ(output({"shell", "db"}, ".count knows \\ id \\\n  | e\n"), "2\n");
  const Outcome outcome = run({"shell", "db"}, ".lables\n");
  EXPECT_EQ(outcome.status, 2);
  EXPECT_HOLDS(outcome.err, "did you mean .labels?");
}

}  // namespace
}  // namespace waymark::test
