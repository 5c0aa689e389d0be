// What the reader of any format is given, and where it says how it read.
#pragma once

#include <waymark/formats.h>

#include <cstddef>
#include <filesystem>
#include <string>
#include <vector>

#include "engine/formats/graph_sink.h"
#include "engine/formats/id_spaces.h"
#include "engine/formats/text/text_input.h"

namespace waymark::formats {

// A reader that throws Malformed blames the line on which the input's window starts.
struct GraphFile {
  std::filesystem::path path;
  TextInput& input;
  InputFormat format;
  const ImportOptions& options;
  GraphSink& sink;
  IdSpaceList& spaces;
  // That of an earlier file which had no rows, as Neo4j keeps a header apart from its data.
  std::vector<std::string>& lent_header;
  std::size_t piece_bytes;  // of the text that a thread parses at a time

  bool lists_vertices = false;  // the caller says so
  bool in_archive = false;      // so that no flag can say that of it alone
  bool among_several = false;

  std::string reading{};
  std::vector<std::string> remarks{};
};

}  // namespace waymark::formats
