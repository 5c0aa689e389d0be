// What an editor or a shell must know of the query language before it hands a query over.
#pragma once

#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace waymark {

/// What the lines typed so far amount to.
enum class TextShape {
  blank,
  open,        ///< Inside brackets, or after a comma, an arrow or an infix operator.
  prefix,      ///< Only a PREFIX declaration.
  definition,  ///< Ends in a production or a rule, which others may follow.
  /// Ends in a path expression, a rule for `ans`, a semicolon or a full stop; or no more text could
  /// mend it.
  complete,
};

TextShape shape_of(std::string_view text);

/// Whether a line can go on with a grammar or with rules.
bool continues_definitions(std::string_view line);

/// What a text of TextShape::prefix declares: the prefix without its colon, and its IRI. Throws
/// ErrorCode::invalid_query if the declaration is at fault.
std::vector<std::pair<std::string, std::string>> declared_prefixes(std::string_view text);

/// The ways to write a label in a query: with each prefix that fits, and as it is or in quotes.
std::vector<std::string> spellings(
    const std::string& label, const std::vector<std::pair<std::string, std::string>>& prefixes);

}  // namespace waymark
