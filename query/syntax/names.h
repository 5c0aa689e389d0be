#pragma once

#include <string>
#include <string_view>

namespace waymark::query::syntax {

// The text that parses back to this label, whatever prefixes are known: bare or an IRI where it can
// be, and otherwise quoted.
std::string spell_label(std::string_view label);

// In double quotes, with escapes.
std::string quote(std::string_view name);

}  // namespace waymark::query::syntax
