// Runs the waymark command as a user does: with pipes, or on a terminal.
#pragma once

#include <gtest/gtest.h>
#include <sys/types.h>

#include <array>
#include <string>
#include <string_view>
#include <vector>

#include "tests/support/scratch.h"

namespace waymark::test {

using Arguments = std::vector<std::string>;

struct Outcome {
  int status = -1;  // 128 plus the signal, if one ended it
  std::string out;
  std::string err;
};

class Process {
 public:
  enum class Wiring { pipes, terminal, full_disk };

  // It runs in `folder`, which is also its home. A terminal's text all counts as standard output.
  Process(const Scratch& folder, const Arguments& arguments, Wiring wiring = Wiring::pipes);
  ~Process();
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;

  void type(std::string_view text) const;
  // Waits for `text` on standard output, and returns all from the last wait up to its end.
  std::string await(std::string_view text);
  void close_output();
  void interrupt() const;
  // Waits for the end, having closed standard input unless told otherwise.
  Outcome finish(bool close_input = true);

 private:
  bool gather();

  pid_t id_ = -1;
  int input_ = -1;
  std::array<int, 2> outputs_{-1, -1};
  Outcome outcome_;
  std::size_t awaited_ = 0;
};

// Each test has a folder of its own to run the command in.
class Command : public ::testing::Test {
 protected:
  Outcome run(const Arguments& arguments, std::string_view input = {}) const;
  // The standard output of a run that must succeed.
  std::string output(const Arguments& arguments, std::string_view input = {}) const;
  // Imports into "db" rows of source, label and target.
  void import(std::string_view rows) const;

  Scratch folder;
};

// Edges labelled `a` through the vertices 0 to `length` - 1 and back to 0.
std::string cycle_rows(int length);

}  // namespace waymark::test

#define EXPECT_HOLDS(text, part) EXPECT_PRED_FORMAT2(::testing::IsSubstring, part, text)
#define EXPECT_LACKS(text, part) EXPECT_PRED_FORMAT2(::testing::IsNotSubstring, part, text)
