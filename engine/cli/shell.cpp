// `waymark shell`: gathers lines into queries, and runs them and its own dot commands.
#include <unistd.h>
#include <waymark/query_text.h>

#include <algorithm>
#include <array>
#include <map>

#include "engine/cli/arguments.h"
#include "engine/cli/console.h"
#include "engine/cli/flags.h"
#include "engine/cli/interruption.h"
#include "engine/cli/line_editor.h"
#include "engine/cli/reports.h"
#include "engine/cli/values.h"

namespace waymark::cli {
namespace {

using Outcome = LineEditor::Outcome;

constexpr std::array<std::string_view, 10> kCommands{".count",  ".explain", ".help",  ".info",
                                                     ".labels", ".lengths", ".paths", ".prefixes",
                                                     ".quit",   ".set"};

constexpr std::string_view kHelp = R"(Type a query and press Enter:
  knows/knows & likes                        a path expression
  S -> ^parent S parent | ^parent parent     a grammar
  ans(x) <- ("ann", knows+, x)               a rule
A query goes on after a comma, an arrow, an operator, an open bracket or a backslash.
Tab completes labels, Ctrl-R searches the history, and Ctrl-C cancels a query.

  .count QUERY     the number of rows       .labels      the graph's labels
  .lengths QUERY   with shortest lengths    .prefixes    the RDF prefixes
  .paths QUERY     with shortest paths      .info        the size of graph and index
  .explain QUERY   the plan                 .quit        leave, as Ctrl-D does
  .set FLAGS       flags for the queries that follow, as in `.set --from ann --limit 5`;
                   `.set` clears them, and `.set --help` lists them
)";

// The first word, and what follows it.
std::pair<std::string, std::string> split_first(const std::string& text) {
  const std::size_t start = std::min(text.find_first_not_of(" \t\n"), text.size());
  const std::size_t end = std::min(text.find_first_of(" \t\n", start), text.size());
  return {text.substr(start, end - start), text.substr(std::min(end + 1, text.size()))};
}

class Shell {
 public:
  explicit Shell(const ShellCommand& command)
      : db_(Database::open(command.database, command.open)),
        snapshot_(db_.snapshot()),
        labels_(snapshot_.labels()) {
    if (::isatty(STDIN_FILENO) == 1) {
      editor_.emplace(completions());
      tell("Waymark " + std::string(version()) + ". " + command.database.string() + " has " +
           graph_text(db_.info()) + ".\nType a query, or .help.");
    } else {
      script_ = split(read_text("-"), '\n');
      std::ranges::reverse(script_);
    }
  }

  void run() {
    while (const std::optional<std::string> entry = read_entry()) {
      try {
        if (!execute(*entry)) return;
      } catch (const Error& error) {
        if (!editor_) throw;
        tell(error.code() == ErrorCode::cancelled ? "\nCancelled."
                                                  : std::string("error: ") + error.what());
      }
    }
  }

 private:
  std::vector<std::string> completions() const {
    std::vector<std::string> words(kCommands.begin(), kCommands.end());
    const auto prefixes = snapshot_.prefixes();
    for (const std::string& label : labels_)
      for (std::string& word : spellings(label, prefixes)) words.push_back(std::move(word));
    std::ranges::sort(words);
    return words;
  }

  Outcome read_line(bool is_first, std::string& line) {
    if (script_.empty())
      return editor_ ? editor_->read(is_first ? "waymark> " : "     ..> ", line) : Outcome::ended;
    line = std::move(script_.back());
    script_.pop_back();
    return Outcome::line;
  }

  // A grammar or rules go on over the lines that are there already, pasted or in a script.
  bool takes_next_line() {
    std::string line;
    const bool waiting = !script_.empty() || (editor_ && LineEditor::has_input());
    if (!waiting || read_line(false, line) != Outcome::line) return false;
    script_.push_back(line);
    return continues_definitions(line);
  }

  bool goes_on(const std::string& text) {
    const auto [word, rest] = split_first(text);
    if (word == ".set") return false;
    if (!script_.empty() && split_first(script_.back()).first.starts_with('|')) return true;
    const TextShape shape = shape_of(word.starts_with('.') ? rest : text);
    return shape == TextShape::open || (shape == TextShape::definition && takes_next_line());
  }

  // A query or a command, or nothing at the end of the input.
  std::optional<std::string> read_entry() {
    std::string text;
    for (std::string line;; text += '\n') {
      const Outcome outcome = read_line(text.empty(), line);
      if (outcome == Outcome::interrupted) return "";
      if (outcome == Outcome::ended) return text.empty() ? std::nullopt : std::optional(text);
      const bool continued = line.ends_with('\\');
      text.append(line, 0, line.size() - (continued ? 1 : 0));
      if (line.empty() || (!continued && !goes_on(text))) break;
    }
    if (editor_ && shape_of(text) != TextShape::blank) editor_->remember(text);
    return text;
  }

  // Returns false to leave.
  bool execute(const std::string& entry) {
    if (db_.refresh()) {
      snapshot_ = db_.snapshot();
      labels_ = snapshot_.labels();
    }
    auto [word, rest] = split_first(entry);
    const bool is_label = std::ranges::binary_search(labels_, word);
    if (!is_label && rest.empty() && (word == "help" || word == "quit" || word == "exit"))
      word.insert(0, ".");
    if (word == ".quit" || word == ".exit") return false;
    if (word.starts_with('.') && !is_label) {
      run_dot_command(word, rest);
    } else if (const TextShape shape = shape_of(entry); shape == TextShape::prefix) {
      declare(entry);
    } else if (shape != TextShape::blank) {
      ask(entry, settings_);
    }
    return true;
  }

  void run_dot_command(const std::string& word, const std::string& rest) {
    if (word == ".help") return print(kHelp);
    if (word == ".info") return print(info_text(db_.info()) + "\n");
    if (word == ".labels") return list_labels();
    if (word == ".prefixes") return list_prefixes();
    if (word == ".set") return set(rest);
    if (std::ranges::find(kCommands, word) == kCommands.end())
      refuse("there is no command " + word +
             suggestion(word, {kCommands.begin(), kCommands.end()}));
    if (shape_of(rest) == TextShape::blank) refuse("write a query after " + word);
    QuerySettings settings = settings_;
    settings.explain = word == ".explain";
    if (!settings.explain) {
      settings.count = word == ".count";
      settings.options.lengths = word == ".lengths";
      settings.options.paths = word == ".paths";
    }
    ask(rest, settings);
  }

  void list_labels() const {
    const auto prefixes = snapshot_.prefixes();
    for (const std::string& label : labels_) print(spellings(label, prefixes).front() + "\n");
  }

  void list_prefixes() const {
    const auto show = [](const auto& prefix) {
      print("PREFIX " + prefix.first + ": <" + prefix.second + ">\n");
    };
    for (const auto& stored : snapshot_.prefixes())
      if (!prefixes_.contains(stored.first)) show(stored);
    std::ranges::for_each(prefixes_, show);
  }

  void set(const std::string& flags) {
    QuerySettings settings;
    if (const auto help = parse_settings(split_words(flags), settings)) return print(*help);
    settings_ = std::move(settings);
  }

  void declare(const std::string& declaration) {
    for (auto& [prefix, iri] : declared_prefixes(declaration)) prefixes_[prefix] = std::move(iri);
  }

  void ask(const std::string& query, QuerySettings settings) const {
    settings.options.prefixes = prefixes_;
    const Interruption interruption;
    const Stopwatch watch;
    answer(snapshot_, query, settings, interruption.token());
    if (editor_) tell("Time: " + duration_text(watch.elapsed()));
  }

  Database db_;
  Snapshot snapshot_;
  std::vector<std::string> labels_;
  std::optional<LineEditor> editor_;
  std::vector<std::string> script_;              // lines that wait to be read, last first
  std::map<std::string, std::string> prefixes_;  // declared here
  QuerySettings settings_;
};

}  // namespace

void run(const ShellCommand& command) { Shell(command).run(); }

}  // namespace waymark::cli
