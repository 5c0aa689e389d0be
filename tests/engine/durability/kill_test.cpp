// Real processes on the real disk: killed while they write, short of space, or reading beside a
// writer.
#include <fcntl.h>
#include <gtest/gtest.h>
#include <spawn.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>
#include <waymark/waymark.h>

#include <chrono>
#include <csignal>
#include <fstream>
#include <string>
#include <thread>
#include <vector>

#include "tests/support/scratch.h"

namespace waymark::test {
namespace {

namespace fs = std::filesystem;
using Clock = std::chrono::steady_clock;

// The command, with its output and its errors in a file.
class Process {
 public:
  Process(std::vector<std::string> arguments, const fs::path& output) {
    arguments.insert(arguments.begin(), WAYMARK_COMMAND);
    std::vector<char*> pointers(arguments.size() + 1);
    for (std::size_t i = 0; i < arguments.size(); ++i) pointers[i] = arguments[i].data();
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_addopen(&actions, 1, output.c_str(), O_WRONLY | O_CREAT | O_TRUNC,
                                     0600);
    posix_spawn_file_actions_adddup2(&actions, 1, 2);
    const int error = posix_spawn(&id_, pointers[0], &actions, nullptr, pointers.data(), environ);
    posix_spawn_file_actions_destroy(&actions);
    if (error != 0) throw std::runtime_error("cannot run " + arguments[0]);
  }

  int wait() const {
    int status = 0;
    waitpid(id_, &status, 0);
    return WIFEXITED(status) ? WEXITSTATUS(status) : -1;
  }

  void signal(int number) const { kill(id_, number); }

  void kill_after(Clock::duration delay) const {
    std::this_thread::sleep_for(delay);
    signal(SIGKILL);
    wait();
  }

 private:
  pid_t id_ = 0;
};

class KillTest : public testing::Test {
 protected:
  KillTest() { start_afresh(); }

  void start_afresh() const {
    fs::remove_all(folder_);
    Database database = Database::open(folder_, {.create = true});
    database.write(Batch().add("first", "seed", "second"));
    database.build_index({.k = 1});
  }

  fs::path write_edges(int count) const {
    std::string text;
    for (int i = 0; i < count; ++i)
      text += std::to_string(i) + "\ta\t" + std::to_string(i * 7 % count) + '\n';
    return scratch_.write("edges.tsv", text);
  }

  Clock::duration time_of(const std::vector<std::string>& arguments) const {
    const Clock::time_point start = Clock::now();
    EXPECT_EQ(Process(arguments, output_).wait(), 0);
    return Clock::now() - start;
  }

  Info checked_info() const {
    const Database database = Database::open(folder_, {.read_only = true});
    database.check();
    return database.info();
  }

  std::uint64_t acknowledged() const {
    std::ifstream lines(output_);
    std::uint64_t last = 0;
    for (std::string line; std::getline(lines, line);)
      last += line.starts_with("committed ") ? 1 : 0;
    return last;
  }

  Scratch scratch_;
  fs::path folder_ = scratch_ / "db";
  fs::path output_ = scratch_ / "output";
};

TEST_F(KillTest, UpdateKeepsEveryAcknowledgedBatchWhole) {
  for (int round = 0; round < 4; ++round) {
    const std::string label = "round" + std::to_string(round);
    std::string updates;
    for (int batch = 0; batch < 5000; ++batch) {
      const std::string edge = label + '\t' + std::to_string(batch) + '\n';
      updates.append("+\tleft\t").append(edge).append("+\tright\t").append(edge).append("commit\n");
    }
    std::vector<std::string> arguments = {"update", folder_, scratch_.write("updates", updates)};
    if (round % 2 == 1) arguments.emplace_back("--no-sync");
    const Process update(arguments, output_);
    const Clock::time_point patience = Clock::now() + std::chrono::minutes(1);
    while (acknowledged() == 0 && Clock::now() < patience)
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
    update.kill_after(std::chrono::milliseconds(7 * round));

    const Database database = Database::open(folder_, {.read_only = true});
    database.check();
    const std::uint64_t batches = database.count(label, {.from = "left"});
    EXPECT_EQ(database.count(label, {.from = "right"}), batches);
    EXPECT_GT(acknowledged(), 0);
    EXPECT_GE(batches, acknowledged());
    EXPECT_LE(batches, acknowledged() + 1);
  }
}

TEST_F(KillTest, ImportAddsAllOrNothing) {
  const std::vector<std::string> import = {"import", folder_, write_edges(20'000)};
  const Clock::duration whole = time_of(import);
  for (int part = 2; part < 6; ++part) {
    start_afresh();
    Process(import, output_).kill_after(whole * part / 6);
    const std::uint64_t edges = checked_info().edges;
    EXPECT_TRUE(edges == 1 || edges == 20'001) << edges;
  }
  time_of(import);
  EXPECT_EQ(checked_info().edges, 20'001);
}

TEST_F(KillTest, IndexLeavesTheOldIndexOrTheNew) {
  time_of({"import", folder_, write_edges(10'000)});
  const Clock::duration whole = time_of({"index", folder_, "--k", "2"});
  for (int part = 2; part < 6; ++part) {
    const unsigned before = checked_info().index.value().k;
    Process({"index", folder_, "--k", std::to_string(3 - before)}, output_)
        .kill_after(whole * part / 6);
  }
  EXPECT_TRUE(checked_info().index);
  time_of({"index", folder_});
  EXPECT_FALSE(fs::exists(folder_ / "scratch"));
}

TEST_F(KillTest, AnotherProcessMayReadButNotWriteBesideAWriter) {
  const Database database = Database::open(folder_);
  for (const std::vector<std::string>& reader : {std::vector<std::string>{"query", folder_, "seed"},
                                                 {"info", folder_},
                                                 {"export", folder_},
                                                 {"check", folder_},
                                                 {"backup", folder_, scratch_ / "copy"}})
    EXPECT_EQ(Process(reader, output_).wait(), 0) << reader.front();
  EXPECT_EQ(Process({"index", folder_}, output_).wait(), 1);
  std::string message;
  std::getline(std::ifstream(output_), message);
  EXPECT_NE(message.find("is locked"), std::string::npos) << message;
}

// The large batches bring on flushes, compactions and rebuilds of the index.
TEST_F(KillTest, AReaderSeesWholeBatchesThroughAllThatWritersDoAndTheirDeaths) {
  const Snapshot first = Database::open(folder_, {.read_only = true}).snapshot();
  Database reader = Database::open(folder_, {.read_only = true});
  for (int round = 0; round < 4; ++round) {
    const std::string label = "round" + std::to_string(round);
    std::string updates;
    for (int batch = 0; batch < 400; ++batch) {
      const std::string edge = label + '\t' + std::to_string(batch) + '\n';
      updates += "+\tleft\t" + edge;
      for (int noise = batch % 40 == 0 ? 3000 : 20; noise > 0; --noise)
        updates +=
            "+\t" + std::to_string(noise) + "\tnoise\t" + std::to_string(batch * noise) + '\n';
      updates += "+\tright\t" + edge + "commit\n";
    }
    const Process update({"update", folder_, scratch_.write("updates", updates), "--no-sync"},
                         output_);
    const Clock::time_point patience = Clock::now() + std::chrono::minutes(2);
    for (std::uint64_t known = 0; known < 100U * (round + 1) && Clock::now() < patience;) {
      known = acknowledged();
      reader.refresh();
      const std::uint64_t batches = reader.count(label, {.from = "left"});
      EXPECT_GE(batches, known);
      EXPECT_EQ(reader.count(label, {.index = IndexMode::always}), 2 * batches);
    }
    update.kill_after({});
    reader.check();
    time_of({"index", folder_, "--k", "1"});
    reader.check();
  }
  EXPECT_EQ(first.count("seed"), 1);
  EXPECT_EQ(first.labels().size(), 1);
}

TEST_F(KillTest, AStoppedOrKilledReaderHoldsUpNoWriter) {
  time_of({"import", folder_, write_edges(20'000)});
  for (int round = 0; round < 6; ++round) {
    const Process reader({"check", folder_}, scratch_ / "reader");
    std::this_thread::sleep_for(std::chrono::milliseconds(4 * round));
    reader.signal(SIGSTOP);
    time_of({"index", folder_, "--k", std::to_string(1 + round % 2)});
    reader.signal(round % 3 == 2 ? SIGKILL : SIGCONT);
    EXPECT_TRUE(reader.wait() == 0 || round % 3 == 2);
  }
}

TEST_F(KillTest, AFormat1DatabaseIsWholeWheneverItsFirstWriterDies) {
  const auto start_old = [&] {
    fs::remove_all(folder_);
    fs::copy(WAYMARK_SOURCE_DIR "/tests/engine/durability/version-1", folder_);
  };
  start_old();
  const std::uint64_t edges = checked_info().edges;
  const std::vector<std::string> update = {"update", folder_,
                                           scratch_.write("updates", "+\tbob\tlikes\tnew\n")};
  const Clock::duration whole = time_of(update);
  for (int part = 1; part <= 12; ++part) {
    start_old();
    Process(update, output_).kill_after(whole * part / 12);
    const Info info = checked_info();
    EXPECT_TRUE(info.edges == edges || (info.edges == edges + 1 && info.format_version == 2));
  }
}

TEST_F(KillTest, AFileThatCannotGrowFailsOneWriteOnly) {
  Database database = Database::open(folder_);
  database.write(Batch().add("before", "a", "x"));
  rlimit usual{};
  ASSERT_EQ(getrlimit(RLIMIT_FSIZE, &usual), 0);
  const rlimit tight{50'000, usual.rlim_max};
  const auto handler = std::signal(SIGXFSZ, SIG_IGN);
  ASSERT_EQ(setrlimit(RLIMIT_FSIZE, &tight), 0);
  EXPECT_THROW(database.write(Batch().add(std::string(100'000, 'n'), "a", "x")), Error);
  setrlimit(RLIMIT_FSIZE, &usual);
  std::signal(SIGXFSZ, handler);

  EXPECT_EQ(database.count("a"), 1);
  database.write(Batch().add("after", "a", "x"));
  EXPECT_EQ(database.count("a"), 2);
  database.check();
}

}  // namespace
}  // namespace waymark::test
