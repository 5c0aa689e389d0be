#pragma once

#include <cstdint>

namespace waymark::storage {

// The version of the format that docs/format.md describes.
inline constexpr unsigned kFormatVersion = 1;

enum class Access : std::uint8_t {
  read,
  write,
  create,  // write, and first make the database if the folder is missing or empty
};

}  // namespace waymark::storage
