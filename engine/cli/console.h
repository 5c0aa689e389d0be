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
  void draw(const Progress& progress);

  std::string stage_;
  std::chrono::steady_clock::time_point drawn_at_;
  bool drawn_ = false;
};

}  // namespace waymark::cli
