// Reading and writing graphs as files.
#pragma once

#include <waymark/options.h>

#include <cstdint>
#include <string>
#include <vector>

namespace waymark {

struct ImportOptions {
  ProgressCallback progress{};
  std::stop_token cancel{};
};

struct ImportSummary {};

struct ExportOptions {};

}  // namespace waymark
