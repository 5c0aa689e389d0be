// The commands that change, copy or examine a database as a whole.
#include "engine/cli/commands.h"
#include "engine/cli/console.h"
#include "engine/cli/interruption.h"
#include "engine/cli/reports.h"

namespace waymark::cli {
namespace {

namespace fs = std::filesystem;

// Remembers what a path held, so that a database made there in vain can be taken away.
class Site {
 public:
  explicit Site(const fs::path& folder) {
    std::error_code error;
    folder_ = fs::weakly_canonical(fs::absolute(folder, error), error);
    for (fs::path at = folder_;
         fs::symlink_status(at, error).type() == fs::file_type::not_found && at.has_relative_path();
         at = at.parent_path())
      missing_.push_back(at);
    was_vacant_ = !missing_.empty() || fs::is_empty(folder_, error);
  }

  bool was_vacant() const { return was_vacant_; }

  void vacate() const {
    std::error_code ignored;  // the failure that led here is the one to report
    const std::vector<fs::path> files(fs::directory_iterator(folder_, ignored), {});
    for (const fs::path& file : files) fs::remove_all(file, ignored);
    for (const fs::path& folder : missing_) fs::remove(folder, ignored);
  }

 private:
  fs::path folder_;
  std::vector<fs::path> missing_;  // innermost first
  bool was_vacant_ = false;
};

// Runs `work(options)` with a progress bar.
template <class Options, class Work>
auto watched(Options options, const Interruption& interruption, Work work) {
  ProgressBar bar;
  options.progress = bar.callback();
  options.cancel = interruption.token();
  return work(options);
}

}  // namespace

void run(const ImportCommand& command) {
  const Stopwatch watch;
  const Interruption interruption;
  const Site site(command.database);
  std::optional<Database> db = Database::open(command.database, {.create = true});
  // Another process may have made and filled the database since the site was looked at.
  const bool is_new = site.was_vacant() && db->info().vertices == 0;
  ImportSummary summary;
  try {
    summary = watched(command.options, interruption, [&](const ImportOptions& options) {
      return db->import_files(command.files, options);
    });
  } catch (...) {
    db.reset();
    if (is_new) site.vacate();
    throw;
  }
  tell(import_text(summary) + " in " + duration_text(watch.elapsed()) + ". The database has " +
       graph_text(db->info()) + ".");
}

void run(const IndexCommand& command) {
  const Stopwatch watch;
  Database db = Database::open(command.database);
  if (command.drop) {
    const bool had_index = db.info().index.has_value();
    db.drop_index();
    return tell(had_index ? "Dropped the index." : "There was no index.");
  }
  const IndexInfo index =
      watched(command.options, Interruption(),
              [&](const IndexOptions& options) { return db.build_index(options); });
  tell("Built the index in " + duration_text(watch.elapsed()) + ": " + index_text(index));
  if (!index.excluded.empty())
    tell("The excluded label sequences did not fit; queries on them work without the index.");
}

void run(const UpdateCommand& command) {
  const Interruption interruption;
  Database db = Database::open(command.database);
  std::uint64_t batches = 0;
  const auto apply = [&](const Batch& batch) {
    db.write(batch, {.sync = !command.no_sync});
    print("committed " + std::to_string(++batches) + "\n");
  };
  try {
    read_updates(command.file, apply,
                 {.encoding = command.read.encoding,
                  .cancel = interruption.token(),
                  .remark = [](std::string_view text) { tell("note: " + std::string(text)); }});
  } catch (const PipeClosed&) {
    // To end quietly here would pass off part of the file as the whole.
    throw Error(ErrorCode::io,
                "standard output was closed; stopped after batch " + std::to_string(batches));
  }
}

void run(const ExportCommand& command) {
  const Interruption interruption;
  ExportOptions options = command.options;
  options.cancel = interruption.token();
  Database::open(command.database, {.read_only = true})
      .snapshot()
      .export_graph(standard_output(), options);
}

void run(const InfoCommand& command) {
  const Info info = Database::open(command.database, {.read_only = true}).info();
  print((command.format == Report::json ? info_json(info) : info_text(info)) + "\n");
}

void run(const CheckCommand& command) {
  const Database db = Database::open(command.database, {.read_only = true});
  watched(command.options, Interruption(), [&](const CheckOptions& options) { db.check(options); });
  const Info info = db.info();
  print("ok: " + graph_text(info) + (info.index ? ", and the index\n" : "\n"));
}

void run(const BackupCommand& command) {
  const Database db = Database::open(command.database, {.read_only = true});
  db.backup(command.target);
  tell("Copied " + graph_text(db.info()) + " to " + command.target.string() + ".");
}

}  // namespace waymark::cli
