// The little that the shell must know of the query language before it hands a query over.
#pragma once

#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace waymark::cli {

// What the lines typed so far amount to.
enum class Shape {
  blank,
  open,        // inside brackets, or after a comma, an arrow or an infix operator
  prefix,      // only a PREFIX declaration
  definition,  // ends in a production or a rule, which others may follow
  complete,    // ends in a path expression, a rule for `ans`, a semicolon or a full stop
};

Shape shape_of(std::string_view text);

// Whether a line can go on with a grammar or with rules.
bool continues_definitions(std::string_view line);

// The ways to write a label in a query: as it is or in quotes, and with each prefix that fits.
std::vector<std::string> spellings(
    const std::string& label, const std::vector<std::pair<std::string, std::string>>& prefixes);

}  // namespace waymark::cli
