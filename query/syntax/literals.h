// The names of RDF literals, which are the literals in canonical N-Triples: `"chat"@fr`.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace waymark::query::syntax {

inline constexpr std::string_view kXsd = "http://www.w3.org/2001/XMLSchema#";

struct Literal {
  std::string text;           // the lexical form
  std::string_view language;  // at most one of these two is not empty
  std::string_view datatype;  // the name of an IRI
};

// None unless the name is a literal just as append_literal writes it.
std::optional<Literal> parse_literal(std::string_view name);

// At most one of `language` and `datatype`, the name of an IRI, is given.
void append_literal(std::string& name, std::string_view text, std::string_view language,
                    std::string_view datatype);

// The datatype that SPARQL gives a number that stands bare, such as 7, 1.5 or 1e3; or empty.
std::string datatype_of_number(std::string_view text);

}  // namespace waymark::query::syntax
