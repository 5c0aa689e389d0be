#include <waymark/database.h>

#include "engine/engine.h"
#include "engine/formats/graph_reader.h"
#include "engine/guarded.h"
#include "engine/load.h"

namespace waymark {
namespace {

std::unique_ptr<formats::Source> open_file(const std::filesystem::path& file,
                                           const ImportOptions& options) {
  const auto report = [&options, stage = "reading " + formats::display_name(file.filename())](
                          std::uint64_t done, std::uint64_t total) {
    if (options.progress) options.progress({stage, done, total});
  };
  return formats::file_source(file, options.cancel, report);
}

}  // namespace

ImportSummary Database::import_files(const std::vector<std::filesystem::path>& files,
                                     const ImportOptions& options) {
  return detail::guarded([&] {
    formats::check_options(options);
    ImportSummary summary;
    formats::IdSpaceList spaces(options.id_spaces);
    const auto read_all = [&](storage::Loader& loader) {
      formats::GraphReader reader(options, files.size() + options.vertices.size(), loader, spaces);
      for (const auto& file : files) reader.read(file, open_file(file, options));
      // These come last, as they may need the edge tables to tell their ID spaces.
      for (const auto& file : options.vertices) reader.read(file, open_file(file, options), true);
      summary.files = reader.finish();
    };
    try {
      summary.edges_added = detail::load(engine(),
                                         {.memory_limit = options.memory_limit,
                                          .threads = options.threads,
                                          .progress = options.progress,
                                          .cancel = options.cancel},
                                         read_all);
    } catch (const storage::SpaceClash& clash) {
      spaces.refuse(clash);
    }
    return summary;
  });
}

}  // namespace waymark
