// What names mean to conditions and to the order of rows, for the naive evaluator. It knows only
// literals without escapes, and patterns that are plain text between an optional `^` and `$`.
#pragma once

#include <string>

#include "tests/support/query_tree.h"

namespace waymark::test {

// The RDF literal that a quoted constant or an integer spells.
std::string literal_for(const Term& constant);

// The sign is one of <, <=, > and >=.
bool compares(const std::string& name, const std::string& sign, const std::string& other);
bool compares_by_text(const std::string& name, const std::string& sign, const std::string& text);
bool contains_match(const std::string& name, const std::string& pattern);

// The order of --order-by.
bool comes_before(const std::string& name, const std::string& other);

}  // namespace waymark::test
