// `waymark query` and `waymark core`.
#include "engine/cli/commands.h"
#include "engine/cli/console.h"
#include "engine/cli/interruption.h"
#include "engine/cli/place.h"
#include "engine/cli/reports.h"
#include "engine/cli/values.h"

namespace waymark::cli {
namespace {

constexpr std::uint64_t kDefaultTableRows = 100;

PrintOptions print_options(const Snapshot& snapshot, const QuerySettings& settings) {
  PrintOptions print{.format = settings.format.value_or(output_is_terminal() ? OutputFormat::table
                                                                             : OutputFormat::tsv),
                     .header = !settings.no_header,
                     .lengths = settings.options.lengths,
                     .paths = settings.options.paths || settings.options.all_paths};
  if (settings.max_rows != unlimited)
    print.max_rows = settings.max_rows.value_or(settings.options.limit.value_or(kDefaultTableRows));
  if (print.format == OutputFormat::table || print.format == OutputFormat::dot)
    print.prefixes = snapshot.prefixes();
  return print;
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
  if (settings.count) {
    options.sort = false;
    options.order_by.clear();
  }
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
