// Reads the values of flags. What is wrong throws ErrorCode::invalid_argument.
#pragma once

#include <waymark/error.h>

#include <cstdint>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace waymark::cli {

[[noreturn]] void refuse(const std::string& message);

std::uint64_t parse_count(const std::string& text, std::uint64_t least, std::uint64_t most);
// Also takes the word `unlimited`.
std::uint64_t parse_bound(const std::string& text);
// As in 2G, 256M or 1.5GiB.
std::uint64_t parse_bytes(const std::string& text);
double parse_seconds(const std::string& text);
char parse_separator(const std::string& text);
std::vector<std::string> split(std::string_view text, char separator);

// "; did you mean x?" for a known word that is near enough, or else nothing.
std::string suggestion(std::string_view word, const std::vector<std::string>& known);

}  // namespace waymark::cli
