#include <waymark/formats.h>
#include <waymark/query_text.h>

#include <algorithm>

#include "engine/guarded.h"
#include "query/syntax/lexer.h"
#include "query/syntax/parser.h"

namespace waymark {
namespace {

using query::syntax::Symbol;
using query::syntax::Token;

struct Tokens {
  explicit Tokens(std::string_view text) {
    try {
      query::syntax::Lexer lexer(text);
      for (; !lexer.at(Symbol::end); lexer.advance())
        if (!lexer.at(Symbol::separator) || !all.empty()) all.push_back(lexer.token());
      is_open = lexer.is_in_brackets();
    } catch (const Failure&) {
      is_faulty = true;
    }
    while (!all.empty() && all.back().symbol == Symbol::separator && all.back().written.empty())
      all.pop_back();
  }

  bool has_arrow() const {
    return std::ranges::any_of(all, [](const Token& token) {
      return token.symbol == Symbol::produces || token.symbol == Symbol::holds_if;
    });
  }

  bool defines_answer() const {
    for (std::size_t at = 0; at + 1 < all.size(); ++at) {
      const bool starts = at == 0 || all[at - 1].symbol == Symbol::separator;
      if (starts && all[at].written == "ans" && all[at + 1].symbol == Symbol::open) return true;
    }
    return false;
  }

  std::vector<Token> all;  // without the line ends at either end
  bool is_open = false;
  bool is_faulty = false;
};

bool ends_statement(const Token& token) {
  return token.symbol == Symbol::separator || token.symbol == Symbol::full_stop;
}

}  // namespace

TextShape shape_of(std::string_view text) {
  const Tokens tokens(text);
  const std::vector<Token>& all = tokens.all;
  if (tokens.is_faulty) return TextShape::complete;
  if (all.empty()) return TextShape::blank;
  if (tokens.is_open || all.back().symbol == Symbol::caret || continues_line(all.back().symbol))
    return TextShape::open;
  if (all.size() >= 3 && query::syntax::is_prefix_keyword(all[0].written) &&
      all[1].written.ends_with(':') && all[2].spelling == query::syntax::Spelling::iri &&
      std::all_of(all.begin() + 3, all.end(), ends_statement))
    return TextShape::prefix;
  const bool ended = ends_statement(all.back()) || tokens.defines_answer();
  return tokens.has_arrow() && !ended ? TextShape::definition : TextShape::complete;
}

bool continues_definitions(std::string_view line) {
  const Tokens tokens(line);
  if (tokens.all.empty()) return !tokens.is_faulty && line.find('#') != line.npos;
  const Token& first = tokens.all[0];
  return first.symbol == Symbol::bar || (tokens.has_arrow() && !first.written.starts_with('.'));
}

std::vector<std::pair<std::string, std::string>> declared_prefixes(std::string_view text) {
  return detail::guarded([&] {
    Budget budget;
    return query::syntax::parse(std::string(text) + "\nid", budget).prefixes;
  });
}

std::vector<std::string> spellings(
    const std::string& label, const std::vector<std::pair<std::string, std::string>>& prefixes) {
  std::vector<std::string> found;
  for (const auto& [prefix, iri] : prefixes) {
    if (!label.starts_with("<" + iri) || !label.ends_with('>')) continue;
    const std::string rest = label.substr(iri.size() + 1, label.size() - iri.size() - 2);
    if (spell_label(rest) == rest) found.push_back(std::string(prefix).append(":").append(rest));
  }
  found.push_back(spell_label(label));
  return found;
}

}  // namespace waymark
