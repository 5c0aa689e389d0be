#include "query/syntax/names.h"

#include "query/syntax/characters.h"

namespace waymark::query::syntax {

std::string spell_label(std::string_view label) {
  const bool bare = bare_length(label) == label.size() && !is_identity_keyword(label) &&
                    label.find(':') == std::string_view::npos;
  if (!label.empty() && (bare || iri_length(label) == label.size())) return std::string(label);
  return quote(label);
}

std::string quote(std::string_view name) {
  std::string text = "\"";
  for (const char c : name) {
    switch (c) {
      case '"': text += "\\\""; break;
      case '\\': text += "\\\\"; break;
      case '\n': text += "\\n"; break;
      case '\t': text += "\\t"; break;
      default: text += c;
    }
  }
  return text + '"';
}

}  // namespace waymark::query::syntax
