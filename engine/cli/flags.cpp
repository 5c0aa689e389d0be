#include "engine/cli/flags.h"

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <iomanip>
#include <sstream>

#include "engine/cli/values.h"

namespace waymark::cli {
namespace {

void add_flag(CLI::App& app, const Flag& flag) {
  if (flag.value.empty() && flag.name.starts_with("--")) {
    app.add_flag_callback(
        flag.name, [&flag] { flag.set({}); }, flag.help);
    return;
  }
  const auto set_each = [&flag](const CLI::results_t& values) {
    try {
      for (const std::string& value : values) flag.set(value);
    } catch (const Error& error) {
      refuse(flag.name + ": " + error.what());
    }
    return true;
  };
  CLI::Option* option = app.add_option(flag.name, CLI::callback_t(set_each), flag.help);
  option->option_text(flag.value.empty() ? " " : flag.value);
  option->required(flag.times == Times::once || flag.times == Times::at_least_once);
  if (flag.times == Times::any || flag.times == Times::at_least_once) {
    option->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
    if (option->get_positional()) option->expected(1, -1)->allow_extra_args();
  }
}

void refuse_strays(const Usage& usage, std::vector<std::string> strays) {
  std::erase(strays, "--");
  if (strays.empty()) return;
  const std::string& stray = strays.front();
  if (!stray.starts_with('-') || stray == "-")
    refuse("unexpected argument '" + stray + "'; put quotes around one that holds spaces");
  std::vector<std::string> names;
  names.reserve(usage.flags.size());
  for (const Flag& flag : usage.flags) names.push_back(flag.name);
  refuse(usage.name + " has no option " + stray +
         suggestion(stray.substr(0, stray.find('=')), names));
}

}  // namespace

std::optional<std::string> parse_flags(const Usage& usage, std::vector<std::string> arguments) {
  CLI::App app(usage.summary, usage.name);
  app.allow_extras();
  app.set_help_flag("-h,--help", "Print this help");
  app.get_formatter()->column_width(28);
  app.get_formatter()->label("Positionals", "Arguments");
  if (!usage.examples.empty()) app.footer("Examples:\n" + usage.examples);
  for (const Flag& flag : usage.flags) add_flag(app, flag);
  std::ranges::reverse(arguments);  // as CLI11 takes them
  try {
    app.parse(std::move(arguments));
  } catch (const CLI::CallForHelp&) {
    return app.help();
  } catch (const CLI::ParseError& error) {
    refuse_strays(usage, app.remaining());
    refuse(error.what());
  }
  refuse_strays(usage, app.remaining());
  return std::nullopt;
}

std::vector<std::string> split_words(const std::string& line) {
  std::istringstream in(line);
  std::vector<std::string> words;
  for (std::string word; in >> std::quoted(word);) words.push_back(word);
  return words;
}

}  // namespace waymark::cli
