// Describes a command's arguments as data, and parses them by that description with CLI11.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace waymark::cli {

enum class Times { at_most_once, once, any, at_least_once };

struct Flag {
  std::string name;   // "--limit", or "DB" for an argument that goes by its position
  std::string value;  // what the help calls its value; empty if it takes none
  std::string help;
  std::function<void(const std::string&)> set;  // throws ErrorCode::invalid_argument
  Times times = Times::at_most_once;
};

struct Usage {
  std::string name;
  std::string summary;
  std::vector<Flag> flags;
  std::string examples;
};

// Sets each flag that is given, or returns the help if that is asked for. Throws
// ErrorCode::invalid_argument.
std::optional<std::string> parse_flags(const Usage& usage, std::vector<std::string> arguments);

// Splits a line at spaces, but for those in quotes.
std::vector<std::string> split_words(const std::string& line);

}  // namespace waymark::cli
