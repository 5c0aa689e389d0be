// What the layers below the engine throw. The engine turns it into the public waymark::Error.
#pragma once

#include <stdexcept>
#include <string>

namespace waymark {

// One for each public ErrorCode, which documents them.
enum class Fault {
  invalid_argument,
  invalid_query,
  invalid_input,
  not_found,
  not_a_database,
  newer_format,
  locked,
  read_only,
  damaged,
  io,
  limit,
  out_of_memory,
  timeout,
  cancelled,
  internal,
};

class Failure : public std::runtime_error {
 public:
  // The message names what failed, where, and what to do next.
  Failure(Fault fault, const std::string& message) : std::runtime_error(message), fault_(fault) {}

  Fault fault() const noexcept { return fault_; }

 private:
  Fault fault_;
};

}  // namespace waymark
