// The commands that take queries: query, time and core.
#include <algorithm>

#include "engine/cli/commands.h"
#include "engine/cli/console.h"
#include "engine/cli/interruption.h"
#include "engine/cli/reports.h"
#include "engine/cli/values.h"

namespace waymark::cli {
namespace {

constexpr std::uint64_t kDefaultTableRows = 100;

std::string file_name(const std::filesystem::path& file) {
  return file == "-" ? "standard input" : file.string();
}

// Runs `work`, and puts the place of its query before any error.
template <class Work>
auto at_line(const std::filesystem::path& file, std::uint64_t line, Work work) {
  try {
    return work();
  } catch (const Error& error) {
    throw Error(error.code(), file_name(file) + ":" + std::to_string(line) + ": " + error.what());
  }
}

PrintOptions print_options(const Snapshot& snapshot, const QuerySettings& settings) {
  PrintOptions print{.format = settings.format.value_or(output_is_terminal() ? OutputFormat::table
                                                                             : OutputFormat::tsv),
                     .header = !settings.no_header,
                     .lengths = settings.options.lengths,
                     .paths = settings.options.paths};
  if (settings.max_rows != unlimited)
    print.max_rows = settings.max_rows.value_or(settings.options.limit.value_or(kDefaultTableRows));
  if (print.format == OutputFormat::table || print.format == OutputFormat::dot)
    print.prefixes = snapshot.prefixes();
  return print;
}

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

void print_core(const std::string& text, Report format) {
  const Core reduced = core(text);
  if (format == Report::dot) return write_dot(standard_output(), reduced);
  print((format == Report::json ? core_json(reduced) : reduced.query) + "\n");
}

}  // namespace

void answer(const Snapshot& snapshot, std::string_view text, const QuerySettings& settings,
            const std::stop_token& cancel) {
  QueryOptions options = settings.options;
  options.cancel = cancel;
  if (settings.explain) {
    const std::string plan = snapshot.explain(text, options);
    return print(plan.ends_with('\n') ? plan : plan + "\n");
  }
  if (settings.count) options.sort = false;
  Rows rows = snapshot.query(text, options);
  if (settings.count) {
    print(std::to_string(rows.count()) + "\n");
  } else {
    PrintOptions print = print_options(snapshot, settings);
    print.cancel = cancel;
    write_rows(standard_output(), rows, print);
  }
  for (const std::string& hint : rows.hints()) tell("hint: " + hint);
}

void run(const QueryCommand& command) {
  const Interruption interruption;
  const Database db = Database::open(command.database, command.open);
  const bool in_file = command.file || command.text == "-";
  const std::filesystem::path file = command.file.value_or("-");
  const std::string text =
      in_file ? read_text(file, {.encoding = command.read.encoding, .cancel = interruption.token()})
              : *command.text;
  try {
    answer(db.snapshot(), text, command.settings, interruption.token());
  } catch (const Error& error) {
    if (!in_file || error.code() != ErrorCode::invalid_query) throw;
    throw Error(error.code(), file_name(file) + ": " + error.what());
  }
}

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

void run(const CoreCommand& command) {
  if (command.expressions.size() == 2) {
    const Containment found = compare(command.expressions[0], command.expressions[1]);
    return print((command.format == Report::json ? containment_json(found)
                                                 : std::string(containment_text(found))) +
                 "\n");
  }
  if (!command.file && command.expressions[0] != "-")
    return print_core(command.expressions[0], command.format);
  const std::filesystem::path file = command.file.value_or("-");
  std::uint64_t number = 0;
  for (const std::string& line : split(read_text(file, command.read), '\n')) {
    ++number;
    const std::size_t start = line.find_first_not_of(" \t");
    if (start != line.npos && line[start] != '#')
      at_line(file, number, [&] { print_core(line, command.format); });
  }
}

}  // namespace waymark::cli
