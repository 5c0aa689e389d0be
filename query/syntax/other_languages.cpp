#include "query/syntax/other_languages.h"

#include <re2/re2.h>

namespace waymark::query::syntax {

std::optional<std::string> remark_on_language(std::string_view text) {
  constexpr std::size_t kBytesLookedAt = 1 << 14;
  const auto starts_like = [&](const std::string& pattern) {
    return RE2::PartialMatch(
        std::string(text.substr(0, kBytesLookedAt)),
        RE2(R"((?is)^(\s|(#|//)[^\n]*\n|(prefix\s+\S*|base)\s*<[^>]*>)*)" + pattern));
  };
  const char* language = nullptr;
  if (starts_like(R"((select|ask|construct|describe|insert|delete)\b.*(\{|\s[?$]\w))")) {
    language = "SPARQL";
  } else if (starts_like(R"(((optional\s+)?match|create|merge)\s*(\w+\s*=\s*\w*\s*)?\()")) {
    language = "Cypher";
  } else {
    return std::nullopt;
  }
  return std::string("this looks like ") + language +
         ", and Waymark has a language of its own, as in ans(x) <- (\"ann\", knows+, x); "
         "docs/recipes.md in the manual shows the two side by side";
}

}  // namespace waymark::query::syntax
