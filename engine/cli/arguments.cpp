#include "engine/cli/arguments.h"

#include <utility>

#include "engine/cli/usage.h"
#include "engine/cli/values.h"

namespace waymark::cli {
namespace {

void check(const QuerySettings& settings) {
  if (settings.count + settings.options.lengths + settings.options.paths > 1)
    refuse("--count, --lengths and --paths exclude each other");
  if (settings.options.all_paths && settings.options.lengths)
    refuse("--all-paths gives the lengths too; leave out --lengths");
}

void check(const QueryCommand& command) {
  if (command.text.has_value() == command.file.has_value())
    refuse("give the query either as an argument or with --file");
  check(command.settings);
}

void check(const ImportCommand& command) {
  if (command.files.empty() && command.options.vertices.empty()) refuse("FILE is required");
}

void check(const IndexCommand& command) {
  const IndexOptions& options = command.options;
  if (command.drop && (command.has_k || options.intersections || options.full || options.budget ||
                       !options.interests.empty()))
    refuse("--drop goes with no setting of the index");
}

void check(const CoreCommand& command) {
  const std::size_t expressions = command.expressions.size();
  if (command.file ? expressions > 0 : expressions < 1 || expressions > 2)
    refuse("give one expression, two to compare, or --file");
  if (expressions == 2 && command.format == Report::dot)
    refuse("--format dot draws one core; it does not compare two");
}

// For the commands whose flags all go together.
void check(const auto&) {}

template <class Kind>
Command parse_as(std::vector<std::string> arguments) {
  Kind command;
  Usage usage = usage_of(command);
  usage.name.insert(0, "waymark ");
  try {
    if (auto help = parse_flags(usage, std::move(arguments))) return PrintCommand{*std::move(help)};
    check(command);
  } catch (const Error& error) {
    refuse(std::string(error.what()) + "\nSee `" + usage.name + " --help`.");
  }
  return command;
}

struct Entry {
  std::string name;
  std::string summary;
  Command (*parse)(std::vector<std::string>);
};

template <class... Kinds>
std::vector<Entry> entries_of(const std::variant<PrintCommand, Kinds...>&) {
  const auto entry = []<class Kind>(Kind command) {
    Usage usage = usage_of(command);
    return Entry{std::move(usage.name), std::move(usage.summary), parse_as<Kind>};
  };
  return {entry(Kinds())...};
}

std::string overview(const std::vector<Entry>& entries) {
  constexpr std::size_t kNameWidth = 8;
  std::string text =
      "Waymark, an embedded graph database for path queries\n"
      "Usage: waymark COMMAND [ARGUMENTS]\n\nCommands:\n";
  for (const Entry& entry : entries)
    text +=
        "  " + entry.name + std::string(kNameWidth - entry.name.size(), ' ') + entry.summary + "\n";
  return text +
         "\nExamples:\n"
         "  waymark import social.db people.csv\n"
         "  waymark query social.db 'knows/knows & likes' --from ann\n"
         "  waymark shell social.db\n\n"
         "`waymark COMMAND --help` describes a command, and `waymark --version` names the release.";
}

}  // namespace

Command parse_command(std::vector<std::string> arguments) {
  const std::vector<Entry> entries = entries_of(Command());
  if (arguments.empty()) refuse("a command is needed\n\n" + overview(entries));
  if (arguments.size() == 2 && arguments[0] == "help") arguments = {arguments[1], "--help"};
  const std::string name = arguments[0];
  if (name == "--help" || name == "-h" || name == "help")
    return PrintCommand{overview(entries) + "\n"};
  if (name == "--version") return PrintCommand{"waymark " + std::string(version()) + "\n"};

  std::vector<std::string> names{"--help", "--version"};
  for (const Entry& entry : entries) {
    if (entry.name == name) return entry.parse({arguments.begin() + 1, arguments.end()});
    names.push_back(entry.name);
  }
  refuse("there is no command '" + name + "'" + suggestion(name, names) +
         "\nSee `waymark --help`.");
}

std::optional<std::string> parse_settings(std::vector<std::string> arguments,
                                          QuerySettings& settings) {
  const Usage usage{".set", "Set the flags of the queries that follow", flags_of(settings),
                    "  .set --from ann --paths\n  .set"};
  auto help = parse_flags(usage, std::move(arguments));
  check(settings);
  return help;
}

}  // namespace waymark::cli
