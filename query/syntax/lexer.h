// Query text to tokens. It decides which line ends separate statements, and drops the others.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

#include "query/syntax/tree.h"

namespace waymark::query::syntax {

enum class Symbol : std::uint8_t {
  name,    // bare, quoted or an IRI
  family,  // a name, which may be empty, then `$` and a word
  open,
  close,
  open_brace,
  close_brace,
  open_square,
  close_square,
  percent,
  bang,
  backslash,
  comparison,  // = != < <= > >= ~
  language,    // @en
  star,
  plus,
  question,
  caret,
  superscript_minus,
  slash,
  ampersand,
  bar,
  comma,
  produces,   // ->
  holds_if,   // <- or :-
  full_stop,  //
  separator,  // `;` or a line end
  end,
};

struct Token {
  Symbol symbol = Symbol::separator;
  Spelling spelling = Spelling::bare;
  Position position = 0;
  std::string_view written{};   // a name as it stands in the text, without any `$` and word
  std::string_view variable{};  // the word after `$`

  // The name, without quotes and escapes.
  std::string text() const;
};

// Whether a line that ends in this symbol goes on in the next.
bool continues_line(Symbol last);

inline bool is_prefix_keyword(std::string_view word) {
  return word == "PREFIX" || word == "prefix" || word == "Prefix";
}

// Cheap to copy, which is how the parser looks ahead. Throws Fault::invalid_query.
class Lexer {
 public:
  // Stands at the first token.
  explicit Lexer(std::string_view text);

  const Token& token() const { return token_; }
  bool at(Symbol symbol) const { return token_.symbol == symbol; }
  bool is_in_brackets() const { return open_brackets_ > 0; }
  void advance();
  // These two read the current token anew, where the parser knows better. One takes the `<=` from
  // what looked like an IRI, and one takes all of a number such as +1.5e+3.
  void prefer_comparison();
  void prefer_number();

 private:
  void skip_blanks();
  bool skip_line_ends();
  void take(Symbol symbol, std::size_t bytes);
  void take_name(Spelling spelling, std::size_t bytes);
  void take_other();
  std::size_t quoted_length() const;
  std::string_view rest() const { return {text_.data() + at_, text_.size() - at_}; }
  [[noreturn]] void refuse_at(std::size_t position, std::string_view message) const;

  std::string_view text_;
  std::size_t at_ = 0;
  std::uint32_t open_brackets_ = 0;
  std::uint32_t open_squares_ = 0;
  Token token_;
};

}  // namespace waymark::query::syntax
