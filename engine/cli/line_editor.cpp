#include "engine/cli/line_editor.h"

#include <langinfo.h>
#include <poll.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <clocale>
#include <csignal>
#include <cstdlib>
#include <filesystem>
#include <new>
#include <span>

#include "engine/cli/console.h"
#include "engine/cli/interruption.h"

namespace waymark::cli {
namespace {

constexpr int kHistoryEntries = 1000;
constexpr std::size_t kMaxListedWords = 60;

// Set when the process goes on after a Ctrl-Z.
std::atomic<bool> resumed{false};

// Saving sets the file's mode, which must not happen to a device such as /dev/null.
bool can_hold_history(const std::string& file) {
  std::error_code unknown;
  return !std::filesystem::is_other(std::filesystem::status(file, unknown));
}

std::string history_file() {
  if (const char* file = std::getenv("WAYMARK_HISTORY")) return file;
  const char* home = std::getenv("HOME");
  return home != nullptr ? std::string(home) + "/.waymark_history" : "";
}

// Queries are UTF-8 whatever the user's locale.
void use_utf8() {
  std::setlocale(LC_CTYPE, "");
  if (std::string_view(nl_langinfo(CODESET)) != "UTF-8") std::setlocale(LC_CTYPE, "C.UTF-8");
}

bool input_within(int milliseconds) {
  pollfd wanted{.fd = STDIN_FILENO, .events = POLLIN, .revents = 0};
  return ::poll(&wanted, 1, milliseconds) > 0;
}

// The name, perhaps begun with a quote or an angle bracket, that `text` ends in.
std::string_view last_word(std::string_view text) {
  if (std::ranges::count(text, '"') % 2 == 1) return text.substr(text.rfind('"'));
  const std::size_t angle = text.rfind('<');
  if (angle != text.npos && !text.substr(angle).starts_with("<-") &&
      text.find_first_of("> ", angle) == text.npos)
    return text.substr(angle);
  return text.substr(text.find_last_of(" \t\n/^&|(),;*+?{}>") + 1);
}

std::string_view common_start(std::string_view a, std::string_view b) {
  auto length = static_cast<std::size_t>(std::ranges::mismatch(a, b).in1 - a.begin());
  while (length > 0 && length < a.size() && (a[length] & 0xC0) == 0x80) --length;
  return a.substr(0, length);
}

void list(std::span<const std::string> words) {
  std::string line = "\n";
  for (const std::string& word : words.first(std::min(words.size(), kMaxListedWords)))
    line += word + "  ";
  tell(words.size() > kMaxListedWords ? line + "…" : line);
}

}  // namespace

LineEditor::LineEditor(std::vector<std::string> words)
    : words_(std::move(words)), history_file_(history_file()) {
  use_utf8();
  std::signal(SIGCONT, [](int) { resumed = true; });
  history_.reset(history_init());
  // Prompts go to standard error when the answers are redirected.
  editor_.reset(el_init("waymark", stdin, output_is_terminal() ? stdout : stderr, stderr));
  if (!history_ || !editor_) throw std::bad_alloc();

  HistEvent event;
  history(history_.get(), &event, H_SETSIZE, kHistoryEntries);
  history(history_.get(), &event, H_SETUNIQUE, 1);
  if (can_hold_history(history_file_))
    history(history_.get(), &event, H_LOAD, history_file_.c_str());

  EditLine* editor = editor_.get();
  el_set(editor, EL_CLIENTDATA, this);
  el_set(editor, EL_EDITOR, "emacs");
  el_set(editor, EL_SIGNAL, 1);
  el_set(editor, EL_PROMPT, prompt_of);
  el_set(editor, EL_GETCFN, read_character);
  el_set(editor, EL_HIST, history, history_.get());
  // The narrow form leaks copies of these two names.
  el_wset(editor, EL_ADDFN, L"complete", L"Complete a label", complete);
  el_set(editor, EL_BIND, "^I", "complete", nullptr);
  el_set(editor, EL_BIND, "^R", "em-inc-search-prev", nullptr);
  el_set(editor, EL_BIND, "^W", "ed-delete-prev-word", nullptr);
  el_set(editor, EL_BIND, "\\e[3~", "ed-delete-next-char", nullptr);
  el_source(editor, nullptr);
}

LineEditor::Outcome LineEditor::read(std::string prompt, std::string& line) {
  const Interruption interruption;
  interrupt_ = interruption.token();
  prompt_ = std::move(prompt);
  resumed = false;
  // libedit would show the prompt first, and lose a Ctrl-D that answers it at once.
  el_set(editor_.get(), EL_PREP_TERM, 1);
  int length = 0;
  const char* text = el_gets(editor_.get(), &length);
  if (text == nullptr || interrupt_.stop_requested()) {
    tell(interrupt_.stop_requested() ? "^C" : "");
    return interrupt_.stop_requested() ? Outcome::interrupted : Outcome::ended;
  }
  line = text;
  if (line.ends_with('\n')) line.pop_back();
  return Outcome::line;
}

bool LineEditor::has_input() { return input_within(10); }

void LineEditor::remember(const std::string& text) {
  HistEvent event;
  history(history_.get(), &event, H_ENTER, text.c_str());
  if (can_hold_history(history_file_))
    history(history_.get(), &event, H_SAVE, history_file_.c_str());
}

LineEditor& LineEditor::owner(EditLine* editor) {
  void* self = nullptr;
  el_get(editor, EL_CLIENTDATA, &self);
  return *static_cast<LineEditor*>(self);
}

char* LineEditor::prompt_of(EditLine* editor) { return owner(editor).prompt_.data(); }

// libedit's own reader would wait on after a Ctrl-C.
int LineEditor::read_character(EditLine* editor, wchar_t* character) {
  for (std::mbstate_t state{}; !owner(editor).interrupt_.stop_requested();) {
    if (resumed.exchange(false)) {
      el_set(editor, EL_PREP_TERM, 0);
      el_set(editor, EL_PREP_TERM, 1);
      el_set(editor, EL_REFRESH);
    }
    if (!input_within(100)) continue;
    char byte = 0;
    const ssize_t got = ::read(STDIN_FILENO, &byte, 1);
    if (got == 0 || (got < 0 && errno != EINTR && errno != EAGAIN)) return 0;
    if (got < 0) continue;
    const std::size_t used = std::mbrtowc(character, &byte, 1, &state);
    if (used <= 1) return 1;
    if (used == static_cast<std::size_t>(-1)) state = {};
  }
  return -1;
}

unsigned char LineEditor::complete(EditLine* editor, int /*key*/) {
  const LineInfo* line = el_line(editor);
  const std::string word(last_word({line->buffer, line->cursor}));
  const std::vector<std::string>& words = owner(editor).words_;
  const auto first = std::ranges::lower_bound(words, word);
  const auto last = std::find_if_not(
      first, words.end(), [&](const std::string& known) { return known.starts_with(word); });
  if (first == last) return CC_ERROR;

  const std::string_view shared = common_start(*first, *std::prev(last));
  if (shared.size() > word.size()) {
    el_insertstr(editor, std::string(shared.substr(word.size())).c_str());
  } else if (last - first > 1) {
    list({first, last});
    return CC_REDISPLAY;
  }
  return CC_REFRESH;
}

}  // namespace waymark::cli
