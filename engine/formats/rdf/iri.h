// IRIs, and their resolution against a base as RFC 3986 (section 5.2) defines it.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include "engine/formats/text/scan.h"

namespace waymark::formats {

// The place of the first byte from `at` on that no IRI may hold, or else the text's size.
inline std::size_t find_iri_end(std::string_view text, std::size_t at) {
  return find_byte(text, at, [](auto c) {
    return ((c >= 0) & (c <= ' ')) | (c == '<') | (c == '>') | (c == '"') | (c == '\\') |
           (c == '^') | (c == '`') | ((c >= '{') & (c <= '}'));
  });
}

bool has_scheme(std::string_view iri);
// Whether it has a scheme, and only characters that may stand between `<` and `>`.
bool is_absolute_iri(std::string_view iri);

// `base` has a scheme and `reference` has none.
std::string resolve_iri(std::string_view base, std::string_view reference);

// Any reference as an absolute IRI. Throws Malformed if it is no IRI, or needs a base that is
// empty.
std::string absolute_iri(std::string_view base, std::string_view reference);

// Appends any text as part of an IRI's path, from which it can be decoded.
void append_percent_encoded(std::string& iri, std::string_view text);

std::string file_iri(const std::filesystem::path& file);

}  // namespace waymark::formats
