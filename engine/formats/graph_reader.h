// Reads the files of one import, of any format and packing, into a Loader.
#pragma once

#include <waymark/formats.h>

#include <cstddef>
#include <filesystem>
#include <memory>
#include <vector>

#include "engine/formats/graph_sink.h"
#include "engine/formats/id_spaces.h"
#include "engine/formats/text/source.h"
#include "engine/formats/text/unpack.h"

namespace waymark::formats {

// Throws Fault::invalid_argument for options that suit no file.
void check_options(const ImportOptions& options);

class GraphReader {
 public:
  // `files` is how many there will be. A thread parses `piece_bytes` of text at a time; with 0,
  // the memory decides.
  GraphReader(const ImportOptions& options, std::size_t files, storage::Loader& loader,
              IdSpaceList& spaces, std::size_t piece_bytes = 0);

  // `path` only names the bytes, and hints at their format.
  void read(const std::filesystem::path& path, std::unique_ptr<Source> bytes,
            bool lists_vertices = false);

  // Commits all to the loader, and tells how each file was read.
  std::vector<ImportSummary::File> finish();

 private:
  void read_member(Member member, bool lists_vertices);

  const ImportOptions& options_;
  bool has_several_;
  std::size_t piece_bytes_;
  GraphSink sink_;
  IdSpaceList& spaces_;
  std::vector<std::string> lent_header_;
  std::vector<ImportSummary::File> summaries_;
};

}  // namespace waymark::formats
