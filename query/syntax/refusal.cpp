#include "query/syntax/refusal.h"

#include <algorithm>
#include <string>

#include "query/syntax/characters.h"
#include "storage/support/failure.h"

namespace waymark::query::syntax {
namespace {

// How many characters are shown on each side of the caret.
constexpr std::size_t kShown = 60;

struct Place {
  std::size_t line = 1;
  std::size_t line_start = 0;
  std::size_t column = 1;
};

Place locate(std::string_view text, std::size_t position) {
  Place place;
  for (std::size_t at = 0; at < position; ++at) {
    const bool line_ends =
        text[at] == '\n' || (text[at] == '\r' && !text.substr(at).starts_with("\r\n"));
    if (line_ends)
      place = {place.line + 1, at + 1, 1};
    else if ((text[at] & 0xC0) != 0x80)
      ++place.column;
  }
  return place;
}

// Appends a character in a form that is safe to print.
void show(std::string_view bytes, Character character, std::string& out) {
  const bool control = character.code < 0x20 || (character.code >= 0x7F && character.code < 0xA0);
  if (character.code == '\t')
    out += ' ';
  else
    out += control ? "\uFFFD" : bytes;
}

std::size_t width(char32_t code) {
  const bool wide = (code >= 0x2E80 && code <= 0xD7A3) || (code >= 0xFF01 && code <= 0xFF60) ||
                    (code >= 0x1F300 && code <= 0x3FFFD);
  return wide ? 2 : 1;
}

std::string excerpt(std::string_view text, const Place& place) {
  const std::size_t first = place.column > kShown ? place.column - kShown : 1;
  std::string shown = first > 1 ? "  ..." : "  ";
  std::size_t indent = shown.size();
  std::string_view rest = text.substr(place.line_start);
  for (std::size_t column = 1; !rest.empty() && rest[0] != '\n' && rest[0] != '\r'; ++column) {
    if (column > place.column + kShown) {
      shown += "...";
      break;
    }
    const Character character = first_character(rest);
    const std::size_t bytes = std::max<std::size_t>(character.bytes, 1);
    if (column >= first) show(rest.substr(0, bytes), character, shown);
    if (column >= first && column < place.column) indent += width(character.code);
    rest.remove_prefix(bytes);
  }
  return shown + '\n' + std::string(indent, ' ') + '^';
}

}  // namespace

void refuse(std::string_view text, Position position, std::string_view message) {
  const Place place = locate(text, std::min<std::size_t>(position, text.size()));
  throw Failure(Fault::invalid_query, "line " + std::to_string(place.line) + ", column " +
                                          std::to_string(place.column) + ": " +
                                          std::string(message) + '\n' + excerpt(text, place));
}

}  // namespace waymark::query::syntax
