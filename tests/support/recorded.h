// Reads bytes as graph files through a Loader, with no database behind it.
#pragma once

#include <array>
#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "engine/formats/graph_reader.h"
#include "tests/support/trickle.h"

namespace waymark::test {

struct InputFile {
  std::string name;
  std::string bytes;
  bool lists_vertices = false;
};

// How the bytes arrive and who parses them. None of it may change the result.
struct Delivery {
  std::size_t step = formats::kChunkBytes;
  unsigned threads = 1;
  std::size_t piece_bytes = 0;
  std::uint64_t memory = 0;
  storage::ScratchFolder scratch = [] { return std::filesystem::temp_directory_path(); };
};

struct Recording {
  std::vector<std::string> vertices;  // in the order of their IDs
  std::vector<std::array<std::string, 3>> edges;
  std::string summary;  // how the files were read, and the remarks
  std::string error;    // if they were refused as invalid input

  // The file and the line of the error.
  std::string place() const { return error.substr(0, error.find(' ')); }
  bool agrees_with(const Recording& other) const {
    return vertices == other.vertices && edges == other.edges && summary == other.summary &&
           place() == other.place();
  }
};

inline Recording record(const std::vector<InputFile>& files, const ImportOptions& options,
                        const Delivery& delivery = {}) {
  Recording recording;
  Budget budget({.memory = delivery.memory});
  const storage::Workshop workshop(delivery.scratch, budget, delivery.threads);
  storage::Loader loader(workshop);
  formats::IdSpaceList spaces(options.id_spaces);
  try {
    formats::GraphReader reader(options, files.size(), loader, spaces, delivery.piece_bytes);
    for (const auto& [name, bytes, lists_vertices] : files)
      reader.read(name, std::make_unique<Trickle>(bytes, delivery.step), lists_vertices);
    for (const ImportSummary::File& file : reader.finish()) {
      recording.summary += (recording.summary.empty() ? "" : "\n") + file.reading;
      for (const std::string& remark : file.remarks) recording.summary += "\n" + remark;
    }
    try {
      loader.replay(
          {.has_vertex = {},
           .add_vertex = [&](auto name) { recording.vertices.emplace_back(name); },
           .add_edge = [&](auto... names) { recording.edges.push_back({std::string(names)...}); }});
    } catch (const storage::SpaceClash& clash) {
      spaces.refuse(clash);
    }
  } catch (const Failure& failure) {
    if (failure.fault() != Fault::invalid_input) throw;
    return {{}, {}, {}, failure.what()};
  }
  return recording;
}

}  // namespace waymark::test
