// Says which file, and which line of it, an error comes from.
#pragma once

#include <waymark/error.h>

#include <cstdint>
#include <filesystem>
#include <string>

namespace waymark::cli {

inline std::string file_name(const std::filesystem::path& file) {
  return file == "-" ? "standard input" : file.string();
}

// Runs `work`, and puts the place of its query before any error.
template <class Work>
auto at_line(const std::filesystem::path& file, std::uint64_t line, Work work) {
  try {
    return work();
  } catch (const Error& error) {
    throw Error(error.code(), file_name(file) + ":" + std::to_string(line) + ": " + error.what());
  }
}

}  // namespace waymark::cli
