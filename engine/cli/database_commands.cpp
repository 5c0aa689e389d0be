// The commands that change, copy or examine a database as a whole.
#include "engine/cli/commands.h"
#include "engine/cli/console.h"
#include "engine/cli/interruption.h"
#include "engine/cli/reports.h"
#include "engine/cli/watched.h"

namespace waymark::cli {

namespace {

void wait_for_index(Database& db, const Interruption& interruption) {
  try {
    watched(WaitOptions(), interruption,
            [&](const WaitOptions& options) { db.wait_for_index(options); });
  } catch (const Error& error) {
    throw Error(error.code(),
                "the batches above are committed, but the index is behind them, and "
                "is not used for their labels until the next write: " +
                    std::string(error.what()));
  }
}

}  // namespace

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
  const std::string advice = budget_advice(index, db.info().edges, watch.elapsed());
  if (!advice.empty()) tell(advice);
}

void run(const UpdateCommand& command) {
  const Interruption interruption;
  Database db = Database::open(command.database);
  std::uint64_t batches = 0;
  const auto apply = [&](const Batch& batch) {
    db.write(batch, {.sync = !command.no_sync, .cancel = interruption.token()});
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
  } catch (const Error& error) {
    // This ends at once, so that closing the database does not wait for the index either.
    if (error.code() == ErrorCode::cancelled) wait_for_index(db, interruption);
    throw;
  }
  wait_for_index(db, interruption);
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
  print("ok: " + graph_text(info) +
        (info.index && info.index->current ? ", and the index\n" : "\n"));
  if (info.index && !info.index->current)
    tell("The index is not up to date, so it was not compared with the graph; see `waymark info`.");
}

void run(const BackupCommand& command) {
  const Database db = Database::open(command.database, {.read_only = true});
  db.backup(command.target);
  tell("Copied " + graph_text(db.info()) + " to " + command.target.string() + ".");
}

}  // namespace waymark::cli
