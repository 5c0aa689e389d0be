#pragma once

#include <memory>

#include "engine/formats/text/source.h"

namespace waymark::formats {

// Unpacks every member of a gzip stream, and checks that the last one is whole.
std::unique_ptr<Source> gunzip(std::unique_ptr<Source> packed);

}  // namespace waymark::formats
