#pragma once

#include <memory>
#include <string_view>

#include "engine/formats/text/source.h"

namespace waymark::formats {

inline constexpr std::string_view kGzipMagic = "\x1f\x8b";

// Unpacks every member of a gzip stream, and checks that the last one is whole.
std::unique_ptr<Source> gunzip(std::unique_ptr<Source> packed);

}  // namespace waymark::formats
