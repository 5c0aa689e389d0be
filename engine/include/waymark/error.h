#pragma once

#include <stdexcept>
#include <string>

namespace waymark {

enum class ErrorCode {
  invalid_argument,  ///< An option is out of range, or does not go with another.
  invalid_query,     ///< The query text is wrong; the message gives line and column.
  invalid_input,     ///< A file or a name is malformed.
  not_found,         ///< There is no such database or file.
  not_a_database,    ///< The folder holds something else.
  newer_format,      ///< A later release wrote the database.
  locked,            ///< Another writer has the database open.
  read_only,         ///< A write to a database that was opened for reading.
  damaged,           ///< A file of the database is corrupt, cut short or missing.
  io,                ///< The operating system refused a read or a write.
  limit,             ///< The work passes one of the stated limits.
  out_of_memory,     ///< The work passes its memory limit.
  timeout,           ///< The query ran past its timeout.
  cancelled,         ///< The caller asked for the work to stop.
  internal,          ///< A fault in Waymark itself.
};

/// The only exception that the library throws, but for those of the caller's own callbacks.
class Error : public std::runtime_error {
 public:
  Error(ErrorCode code, const std::string& message) : std::runtime_error(message), code_(code) {}

  ErrorCode code() const noexcept { return code_; }

 private:
  ErrorCode code_;
};

}  // namespace waymark
