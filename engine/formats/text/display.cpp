#include "engine/formats/text/display.h"

#include <waymark/formats.h>

#include <algorithm>
#include <clocale>
#include <cwchar>

#include "engine/formats/text/strings.h"

namespace waymark {
namespace formats {
namespace {

// Appends the first character of `text`, spelled out if need be, and removes it.
void move_printable(std::string_view& text, std::string& out) {
  const auto [code, bytes] = first_character(text);
  if (bytes > 0 && !drives_terminal(code)) {
    out += text.substr(0, bytes);
  } else if (bytes > 1) {
    out += "\\u";
    append_hex(out, static_cast<unsigned char>(code >> 8));
    append_hex(out, static_cast<unsigned char>(code));
  } else if (code == '\n' || code == '\r' || code == '\t') {
    out += code == '\n' ? "\\n" : code == '\r' ? "\\r" : "\\t";
  } else {
    out += "\\x";
    append_hex(out, static_cast<unsigned char>(text[0]));
  }
  text.remove_prefix(std::max<std::size_t>(bytes, 1));
}

}  // namespace

bool drives_terminal(char32_t code) {
  return code < 0x20 || (code >= 0x7F && code <= 0x9F) || (code >= 0x2028 && code <= 0x202E) ||
         (code >= 0x2066 && code <= 0x2069);
}

std::size_t display_width(std::string_view text) {
  if (std::ranges::all_of(text, is_ascii)) return text.size();
  // wcwidth follows the thread's locale, and the application's may know only ASCII.
  static const locale_t kUnicode = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
  const locale_t before = uselocale(kUnicode);
  std::size_t width = 0;
  while (!text.empty()) {
    const auto [code, bytes] = first_character(text);
    const int columns = wcwidth(static_cast<wchar_t>(code));
    width += columns < 0 ? 1 : static_cast<std::size_t>(columns);
    text.remove_prefix(std::max<std::size_t>(bytes, 1));
  }
  uselocale(before);
  return width;
}

std::string one_line(std::string_view text, std::size_t max_characters) {
  std::string out;
  for (; !text.empty() && max_characters > 0; --max_characters) move_printable(text, out);
  if (!text.empty()) out += "…";
  return out;
}

}  // namespace formats

std::string printable(std::string_view text) {
  std::string out;
  while (!text.empty()) {
    if (text[0] == '\n' || text[0] == '\t') {
      out += text[0];
      text.remove_prefix(1);
    } else {
      formats::move_printable(text, out);
    }
  }
  return out;
}

}  // namespace waymark
