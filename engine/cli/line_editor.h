// Reads lines from the terminal through libedit, with history and completion.
#pragma once

#include <histedit.h>

#include <cwchar>
#include <memory>
#include <stop_token>
#include <string>
#include <vector>

namespace waymark::cli {

class LineEditor {
 public:
  enum class Outcome { line, interrupted, ended };

  // Tab completes to one of `words`, which are sorted.
  explicit LineEditor(std::vector<std::string> words);
  LineEditor(const LineEditor&) = delete;
  LineEditor& operator=(const LineEditor&) = delete;

  Outcome read(std::string prompt, std::string& line);
  // Whether more has been typed or pasted already.
  static bool has_input();

  // Adds to the history, which is kept in $WAYMARK_HISTORY, or else in ~/.waymark_history.
  void remember(const std::string& text);

 private:
  static LineEditor& owner(EditLine* editor);
  static char* prompt_of(EditLine* editor);
  static int read_character(EditLine* editor, wchar_t* character);
  static unsigned char complete(EditLine* editor, int key);

  std::vector<std::string> words_;
  std::string history_file_;
  std::string prompt_;
  std::stop_token interrupt_;
  std::unique_ptr<History, void (*)(History*)> history_{nullptr, history_end};
  std::unique_ptr<EditLine, void (*)(EditLine*)> editor_{nullptr, el_end};
};

}  // namespace waymark::cli
