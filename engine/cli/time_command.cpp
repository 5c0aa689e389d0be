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

Timing draw(Rows rows) {
  std::uint64_t count = 0;
  Sum lengths = 0;
  if (rows.has_lengths()) {
    for (const Row& row : rows) {
      ++count;
      lengths += row.length();
    }
  } else {
    for ([[maybe_unused]] const Row& row : rows) ++count;
  }
  return {count, lengths};
}

Timing draw_with_names(Rows rows) {
  Timing timing;
  std::uint64_t bytes = 0;
  const std::size_t columns = rows.columns().size();
  while (const Block* block = rows.next_block()) {
    timing.rows += block->size();
    for (const std::uint64_t length : block->lengths()) timing.lengths += length;
    for (std::size_t column = 0; column < columns; ++column) {
      const std::span<const std::string_view> names = block->names(column);
      for (const std::uint32_t code : block->codes(column)) bytes += names[code].size();
    }
  }
  // Without a use of the sum, the compiler could skip the names.
  [[maybe_unused]] const volatile std::uint64_t used = bytes;
  return timing;
}

Timing time_once(const Database& db, const std::string& text, const QueryOptions& options,
                 bool names) {
  const Stopwatch watch;
  Timing timing = (names ? draw_with_names : draw)(db.query(text, options));
  timing.time = watch.elapsed();
  return timing;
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
      Timing timing = time_once(db, query.text, options, command.names);
      for (std::uint64_t run = 1; run < command.runs; ++run) {
        if (options.cancel.stop_requested()) throw Error(ErrorCode::cancelled, "cancelled");
        timing.time = std::min(timing.time, time_once(db, query.text, options, command.names).time);
      }
      return timing;
    });
    print(std::to_string(best.rows) + "\t" + fixed(best.time.count(), 3) +
          (options.lengths ? "\t" + sum_text(best.lengths) : "") + "\n");
  }
}

}  // namespace waymark::cli
