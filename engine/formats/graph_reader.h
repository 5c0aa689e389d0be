// Reads a graph file of any format.
#pragma once

#include <waymark/formats.h>

#include <filesystem>
#include <memory>

#include "engine/formats/graph_sink.h"
#include "engine/formats/text/source.h"

namespace waymark::formats {

// Throws Fault::invalid_argument for options that suit no file.
void check_options(const ImportOptions& options);

// `file` only names the bytes, and hints at their format.
ImportSummary::File read_graph(const std::filesystem::path& file, std::unique_ptr<Source> bytes,
                               const ImportOptions& options, GraphSink& sink);

}  // namespace waymark::formats
