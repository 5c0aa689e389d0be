#pragma once

#include <stop_token>

namespace waymark::cli {

// While it lives, Ctrl-C stops its token rather than the process. If the work has not heeded that
// after two seconds, another Ctrl-C ends the process. There is one at a time, and
// once it is gone Ctrl-C does nothing.
class Interruption {
 public:
  Interruption();
  ~Interruption();
  Interruption(const Interruption&) = delete;
  Interruption& operator=(const Interruption&) = delete;

  std::stop_token token() const { return source_.get_token(); }

 private:
  std::stop_source source_;
};

}  // namespace waymark::cli
