#include "engine/cli/commands.h"
#include "engine/cli/reports.h"
#include "engine/cli/site.h"
#include "engine/cli/watched.h"

namespace waymark::cli {

void run(const ImportCommand& command) {
  const Stopwatch watch;
  const Interruption interruption;
  const Site site(command.database);
  try {
    Database db = Database::open(command.database, {.create = true});
    const ImportSummary summary = watched(
        command.options, interruption,
        [&](const ImportOptions& options) { return db.import_files(command.files, options); });
    const Info info = db.info();
    tell(import_text(summary) + " in " + duration_text(watch.elapsed()) + ". The database has " +
         graph_text(info) + ".");
    if (info.index && !info.index->current)
      tell(
          "The index has not caught up with these edges. Answers are exact without it; "
          "`waymark index` builds it afresh.");
  } catch (...) {
    site.restore();
    throw;
  }
}

}  // namespace waymark::cli
