#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace waymark::query::syntax {

// If the text looks like SPARQL or Cypher, a sentence that says so and where to read on.
std::optional<std::string> remark_on_language(std::string_view text);

}  // namespace waymark::query::syntax
