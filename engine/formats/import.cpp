#include <waymark/database.h>

#include "engine/engine.h"
#include "engine/formats/graph_reader.h"
#include "engine/guarded.h"

namespace waymark {
namespace {

class WriterSink final : public formats::GraphSink {
 public:
  WriterSink(storage::GraphWriter& writer, const Budget& budget)
      : writer_(writer), pacer_(budget) {}

  void add_edge(std::string_view source, std::string_view label, std::string_view target) override {
    pacer_.tick(kWorkPerName * 3);
    writer_.add_edge(source, label, target);
  }
  void add_vertex(std::string_view name) override {
    pacer_.tick(kWorkPerName);
    writer_.add_vertex(name);
  }
  void add_prefix(std::string_view prefix, std::string_view iri) override {
    writer_.add_prefix(prefix, iri);
  }
  bool has_vertex(std::string_view name) override { return writer_.has_vertex(name); }

 private:
  static constexpr std::size_t kWorkPerName = 16;
  storage::GraphWriter& writer_;
  Pacer pacer_;
};

ImportSummary::File import_file(const std::filesystem::path& file, const ImportOptions& options,
                                formats::GraphSink& sink) {
  const std::string stage = "reading " + formats::display_name(file.filename());
  const auto report = [&](std::uint64_t done, std::uint64_t total) {
    if (options.progress) options.progress({stage, done, total});
  };
  return formats::read_graph(file, formats::file_source(file, options.cancel, report), options,
                             sink);
}

}  // namespace

ImportSummary Database::import_files(const std::vector<std::filesystem::path>& files,
                                     const ImportOptions& options) {
  return detail::guarded([&] {
    formats::check_options(options);
    Budget budget({.cancel = options.cancel});
    ImportSummary summary;
    const auto read_all = [&](storage::GraphWriter& writer) {
      WriterSink sink(writer, budget);
      for (const std::filesystem::path& file : files)
        summary.files.push_back(import_file(file, options, sink));
      if (options.progress) options.progress({"writing the graph"});
      budget.check();
    };
    summary.edges_added =
        engine()
            .change_graph(true, budget, detail::to_sink(options.progress), read_all)
            .added.size();
    return summary;
  });
}

}  // namespace waymark
