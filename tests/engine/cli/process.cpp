#include "tests/engine/cli/process.h"

#include <fcntl.h>
#include <poll.h>
#include <pty.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstdlib>
#include <stdexcept>
#include <utility>

namespace waymark::test {
namespace {

constexpr int kPatienceMilliseconds = 60'000;

struct Pipe {
  Pipe() {
    if (::pipe2(ends.data(), O_CLOEXEC) != 0) throw std::runtime_error("no pipe");
  }
  std::array<int, 2> ends{};
};

void close_once(int& descriptor) {
  if (descriptor >= 0) ::close(std::exchange(descriptor, -1));
}

[[noreturn]] void become_command(const Scratch& folder, Arguments arguments) {
  arguments.insert(arguments.begin(), WAYMARK_COMMAND);
  std::vector<char*> words;
  for (std::string& argument : arguments) words.push_back(argument.data());
  words.push_back(nullptr);
  ::setenv("HOME", folder.path().c_str(), 1);
  ::setenv("TERM", "xterm", 1);
  ::setenv("LC_ALL", "C", 1);
  ::unsetenv("WAYMARK_HISTORY");
  std::signal(SIGPIPE, SIG_DFL);
  if (::chdir(folder.path().c_str()) == 0) ::execv(words[0], words.data());
  ::_exit(127);
}

}  // namespace

Process::Process(const Scratch& folder, const Arguments& arguments, Wiring wiring) {
  std::signal(SIGPIPE, SIG_IGN);
  if (wiring == Wiring::terminal) {
    winsize size{.ws_row = 24, .ws_col = 200, .ws_xpixel = 0, .ws_ypixel = 0};
    id_ = ::forkpty(&outputs_[0], nullptr, nullptr, &size);
    if (id_ == 0) become_command(folder, arguments);
    input_ = ::dup(outputs_[0]);
  } else {
    const Pipe in, out, err;
    id_ = ::fork();
    if (id_ == 0) {
      ::dup2(in.ends[0], STDIN_FILENO);
      ::dup2(wiring == Wiring::pipes ? out.ends[1] : ::open("/dev/full", O_WRONLY), STDOUT_FILENO);
      ::dup2(err.ends[1], STDERR_FILENO);
      become_command(folder, arguments);
    }
    for (const int descriptor : {in.ends[0], out.ends[1], err.ends[1]}) ::close(descriptor);
    input_ = in.ends[1];
    outputs_ = {out.ends[0], err.ends[0]};
  }
  if (id_ < 0) throw std::runtime_error("no process");
}

Process::~Process() {
  if (id_ > 0) {
    ::kill(id_, SIGKILL);
    ::waitpid(id_, nullptr, 0);
  }
  close_once(input_);
  for (int& descriptor : outputs_) close_once(descriptor);
}

void Process::type(std::string_view text) const {
  // A command that fails early may not read all of its input.
  for (ssize_t written = 0; !text.empty(); text.remove_prefix(static_cast<std::size_t>(written)))
    if (written = ::write(input_, text.data(), text.size()); written < 0) return;
}

bool Process::gather() {
  if (outputs_[0] < 0 && outputs_[1] < 0) return false;
  std::array<pollfd, 2> wanted{{{outputs_[0], POLLIN, 0}, {outputs_[1], POLLIN, 0}}};
  if (::poll(wanted.data(), wanted.size(), kPatienceMilliseconds) == 0)
    throw std::runtime_error("the command hangs after: " + outcome_.out + outcome_.err);
  std::string piece(1 << 16, '\0');
  for (std::size_t i = 0; i < wanted.size(); ++i) {
    if (wanted[i].revents == 0) continue;
    const ssize_t got = ::read(outputs_[i], piece.data(), piece.size());
    if (got > 0) {
      (i == 0 ? outcome_.out : outcome_.err).append(piece, 0, static_cast<std::size_t>(got));
    } else {
      close_once(outputs_[i]);
    }
  }
  return true;
}

std::string Process::await(std::string_view text) {
  std::size_t at = 0;
  while ((at = outcome_.out.find(text, awaited_)) == std::string::npos)
    if (!gather())
      throw std::runtime_error("no '" + std::string(text) + "' in: " + outcome_.out + outcome_.err);
  const std::size_t from = std::exchange(awaited_, at + text.size());
  return outcome_.out.substr(from, awaited_ - from);
}

void Process::close_output() { close_once(outputs_[0]); }

void Process::interrupt() const { ::kill(id_, SIGINT); }

Outcome Process::finish(bool close_input) {
  if (close_input) close_once(input_);
  while (gather()) {
  }
  int status = 0;
  ::waitpid(std::exchange(id_, -1), &status, 0);
  outcome_.status = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
  return outcome_;
}

Outcome Command::run(const Arguments& arguments, std::string_view input) const {
  Process process(folder, arguments);
  process.type(input);
  return process.finish();
}

std::string Command::output(const Arguments& arguments, std::string_view input) const {
  const Outcome outcome = run(arguments, input);
  EXPECT_EQ(outcome.status, 0) << arguments[0] << ": " << outcome.err;
  return outcome.out;
}

void Command::import(std::string_view rows) const {
  EXPECT_EQ(output({"import", "db", "-"}, std::string("source\tlabel\ttarget\n").append(rows)), "");
}

std::string cycle_rows(int length) {
  std::string rows;
  for (int i = 0; i < length; ++i)
    rows += std::to_string(i) + "\ta\t" + std::to_string((i + 1) % length) + "\n";
  return rows;
}

}  // namespace waymark::test
