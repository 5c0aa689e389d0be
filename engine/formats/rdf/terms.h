// The name of an RDF term is the term in canonical N-Triples, so equal terms have equal names.
#pragma once

#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "query/syntax/literals.h"

namespace waymark::formats {

enum class TermKind { iri, blank_node, literal, other };

// What a name is, if written into an N-Triples file as it stands.
TermKind term_kind(std::string_view name);

// PN_CHARS_BASE and PN_CHARS of the Turtle grammar.
bool is_name_start(char32_t c);
bool is_name_character(char32_t c);
// As in `en-GB`.
bool is_language(std::string_view tag);

using query::syntax::append_literal;

// Writes an IRI, or a literal's datatype, as `prefix:rest` if a query could use that.
std::string abbreviated(std::string_view name,
                        const std::vector<std::pair<std::string, std::string>>& prefixes);

// The same for a table, which shows a typed literal as SPARQL writes it: 7, true, "…"^^xsd:date.
std::string short_form(std::string_view name,
                       const std::vector<std::pair<std::string, std::string>>& prefixes);

}  // namespace waymark::formats
