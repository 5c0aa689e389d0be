// The standard streams. Nothing that could drive a terminal reaches one through them.
#pragma once

#include <waymark/options.h>

#include <chrono>
#include <exception>
#include <iosfwd>
#include <string>
#include <string_view>

namespace waymark::cli {

// Nobody reads standard output any more.
class PipeClosed : public std::exception {};

// Makes a failed write an error rather than a signal, and keeps the database's files from taking
// the place of a standard stream that is closed.
void prepare_streams();

// Not buffered. A failed write throws PipeClosed or ErrorCode::io.
std::ostream& standard_output();
void print(std::string_view text);
bool output_is_terminal();

// Writes a line to standard error.
void tell(std::string_view line);

// One line on standard error, if that is a terminal, which is erased at the end.
class ProgressBar {
 public:
  ProgressBar() = default;
  ~ProgressBar();
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;

  // Empty if there is no terminal.
  ProgressCallback callback();

 private:
  using Clock = std::chrono::steady_clock;

  void draw(const Progress& progress);
  std::string time_left(const Progress& progress, Clock::time_point now);

  std::string stage_;
  Clock::time_point drawn_at_;
  // The count that is under way, which may span several stages.
  struct {
    Clock::time_point start;
    std::uint64_t first = 0;
    std::uint64_t done = 0;
    std::uint64_t total = 0;
  } count_;
  bool drawn_ = false;
};

}  // namespace waymark::cli
