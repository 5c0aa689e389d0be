// IRIs, and their resolution against a base as RFC 3986 (section 5.2) defines it.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace waymark::formats {

bool has_scheme(std::string_view iri);
// Whether it has a scheme, and only characters that may stand between `<` and `>`.
bool is_absolute_iri(std::string_view iri);

// `base` has a scheme and `reference` has none.
std::string resolve_iri(std::string_view base, std::string_view reference);

// Appends any text as part of an IRI's path, from which it can be decoded.
void append_percent_encoded(std::string& iri, std::string_view text);

std::string file_iri(const std::filesystem::path& file);

}  // namespace waymark::formats
