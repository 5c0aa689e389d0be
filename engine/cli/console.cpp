#include "engine/cli/console.h"

#include <fcntl.h>
#include <poll.h>
#include <unistd.h>
#include <waymark/error.h>
#include <waymark/formats.h>

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <csignal>
#include <cstdlib>
#include <ostream>
#include <system_error>

#include "engine/cli/reports.h"

namespace waymark::cli {
namespace {

// Returns 0, or the error.
int write_all(int descriptor, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = ::write(descriptor, bytes.data(), bytes.size());
    if (written >= 0) {
      bytes.remove_prefix(static_cast<std::size_t>(written));
    } else if (errno == EAGAIN) {
      pollfd wanted{.fd = descriptor, .events = POLLOUT, .revents = 0};
      ::poll(&wanted, 1, -1);
    } else if (errno != EINTR) {
      return errno;
    }
  }
  return 0;
}

class PrintingBuffer final : public std::streambuf {
 protected:
  std::streamsize xsputn(const char* bytes, std::streamsize count) override {
    print({bytes, static_cast<std::size_t>(count)});
    return count;
  }
  int_type overflow(int_type byte) override {
    if (byte != traits_type::eof()) print(std::string(1, traits_type::to_char_type(byte)));
    return traits_type::not_eof(byte);
  }
};

// A line that wraps could not be drawn over.
constexpr std::string_view kRedraw = "\r\x1b[K\x1b[?7l";
constexpr std::string_view kWrapAgain = "\x1b[?7h";

}  // namespace

void prepare_streams() {
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  for (const int descriptor : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO})
    if (::fcntl(descriptor, F_GETFD) < 0)
      ::open("/dev/null", descriptor == STDIN_FILENO ? O_WRONLY : O_RDONLY);
}

std::ostream& standard_output() {
  static PrintingBuffer buffer;
  static std::ostream stream(&buffer);
  stream.clear();
  stream.exceptions(std::ios::badbit);  // which lets through what print() throws
  return stream;
}

void print(std::string_view text) {
  const int error = output_is_terminal() ? write_all(STDOUT_FILENO, printable(text))
                                         : write_all(STDOUT_FILENO, text);
  if (error == EPIPE) throw PipeClosed();
  if (error != 0)
    throw Error(ErrorCode::io,
                "cannot write to standard output: " + std::generic_category().message(error));
}

bool output_is_terminal() {
  static const bool kTerminal = ::isatty(STDOUT_FILENO) == 1;
  return kTerminal;
}

void tell(std::string_view line) { write_all(STDERR_FILENO, printable(line) + "\n"); }

ProgressBar::~ProgressBar() {
  if (drawn_) write_all(STDERR_FILENO, "\r\x1b[K");
}

ProgressCallback ProgressBar::callback() {
  const char* terminal = std::getenv("TERM");
  if (::isatty(STDERR_FILENO) != 1 || (terminal != nullptr && std::string_view(terminal) == "dumb"))
    return {};
  return [this](const Progress& progress) { draw(progress); };
}

// Nothing until there is enough to go by.
std::string ProgressBar::time_left(const Progress& progress, Clock::time_point now) {
  if (progress.total != count_.total || progress.done < count_.done)
    count_ = {now, progress.done, 0, progress.total};
  count_.done = progress.done;
  const double seconds = std::chrono::duration<double>(now - count_.start).count();
  if (seconds < 2 || progress.done == count_.first || progress.done >= progress.total) return "";
  const double left = seconds * static_cast<double>(progress.total - progress.done) /
                      static_cast<double>(progress.done - count_.first);
  return ", about " +
         (left < 100 ? fixed(std::ceil(left), 0) + " s" : fixed(left / 60, 0) + " min") + " left";
}

void ProgressBar::draw(const Progress& progress) {
  const auto now = Clock::now();
  if (progress.stage == stage_ && now - drawn_at_ < std::chrono::milliseconds(80)) return;
  stage_ = progress.stage;
  drawn_at_ = now;
  drawn_ = true;

  std::string line = printable(stage_);
  std::ranges::replace(line, '\n', ' ');
  if (progress.total > 0) {
    constexpr std::size_t kCells = 24;
    const double share =
        std::min(1.0, static_cast<double>(progress.done) / static_cast<double>(progress.total));
    const auto filled = static_cast<std::size_t>(share * kCells);
    const std::string percent = std::to_string(static_cast<int>(share * 100));
    line.insert(0, "[" + std::string(filled, '#') + std::string(kCells - filled, '-') + "]" +
                       std::string(4 - percent.size(), ' ') + percent + "%  ");
    line += time_left(progress, now);
  } else {
    line += progress.done > 0 ? ": " + grouped(progress.done) : "…";
  }
  write_all(STDERR_FILENO, std::string(kRedraw).append(line).append(kWrapAgain));
}

}  // namespace waymark::cli
