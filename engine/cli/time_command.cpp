// `waymark time`: from before the call that parses a query to after its last row is let go.
#include <algorithm>

#include "engine/cli/commands.h"
#include "engine/cli/console.h"
#include "engine/cli/interruption.h"
#include "engine/cli/place.h"
#include "engine/cli/reports.h"

namespace waymark::cli {
namespace {

// Lengths reach 64 bits, so their sum needs more.
using Sum = __uint128_t;

std::string sum_text(Sum sum) {
  const std::string last(1, static_cast<char>('0' + sum % 10));
  return sum < 10 ? last : sum_text(sum / 10) + last;
}

struct Timing {
  std::uint64_t rows = 0;
  Sum lengths = 0;
  std::chrono::duration<double, std::micro> time{};
};

Timing time_once(const Database& db, const std::string& text, const QueryOptions& options) {
  std::uint64_t rows = 0;
  Sum lengths = 0;
  const Stopwatch watch;
  if (options.lengths) {
    for (const Row& row : db.query(text, options)) {
      ++rows;
      lengths += row.length();
    }
  } else {
    for ([[maybe_unused]] const Row& row : db.query(text, options)) ++rows;
  }
  return {rows, lengths, watch.elapsed()};
}

}  // namespace

void run(const TimeCommand& command) {
  const Interruption interruption;
  const Database db = Database::open(command.database, command.open);
  QueryOptions options = command.options;
  options.cancel = interruption.token();
  for (const QueryLine& query :
       read_queries(command.file, {.encoding = command.read.encoding, .cancel = options.cancel})) {
    options.from = query.from;
    options.to = query.to;
    const Timing best = at_line(command.file, query.line, [&] {
      Timing timing = time_once(db, query.text, options);
      for (std::uint64_t run = 1; run < command.runs; ++run) {
        if (options.cancel.stop_requested()) throw Error(ErrorCode::cancelled, "cancelled");
        timing.time = std::min(timing.time, time_once(db, query.text, options).time);
      }
      return timing;
    });
    print(std::to_string(best.rows) + "\t" + fixed(best.time.count(), 3) +
          (options.lengths ? "\t" + sum_text(best.lengths) : "") + "\n");
  }
}

}  // namespace waymark::cli
