// The tokens of a query as the parser takes them: counted, charged, and with a place for each
// error.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

#include "query/syntax/lexer.h"
#include "query/syntax/parser.h"
#include "query/syntax/refusal.h"

namespace waymark::query::syntax {

inline bool is_bare_name(const Token& token) {
  return token.symbol == Symbol::name && token.spelling == Spelling::bare;
}

class TokenStream {
 protected:
  TokenStream(std::string_view text, Budget& budget, Charge& charge)
      : text_(text), lexer_(text), budget_(budget), charge_(charge) {}

  bool at_word(std::string_view word) const {
    return is_bare_name(lexer_.token()) && lexer_.token().written == word;
  }
  bool is_before_bracket() const {
    Lexer ahead = lexer_;
    ahead.advance();
    return ahead.at(Symbol::open);
  }

  void advance() {
    if (tokens_ % kTokensAtOnce == 0) {
      budget_.check();
      charge_.add(kTokensAtOnce * kBytesForToken);
    }
    if (++tokens_ > kMaxTokens)
      fail_limit(lexer_.token().position, "the query", kMaxTokens,
                 "names and operators; split it into several");
    lexer_.advance();
  }
  bool accept(Symbol symbol) {
    if (!lexer_.at(symbol)) return false;
    advance();
    return true;
  }
  void expect(Symbol symbol, const char* message) {
    if (!accept(symbol)) fail(message);
  }

  [[noreturn]] void fail(const char* message) const { fail_at(lexer_.token().position, message); }
  [[noreturn, gnu::noinline]] void fail_at(Position position, const char* message) const {
    refuse(text_, position, message);
  }
  [[noreturn, gnu::noinline]] void fail_limit(Position position, const char* subject,
                                              std::uint32_t limit, const char* rest) const {
    refuse(text_, position,
           std::string(subject) + " passes the limit of " + std::to_string(limit) + ' ' + rest);
  }

  std::string_view text_;
  Lexer lexer_;

 private:
  // A token makes at most one node, in a vector that may have as much room again.
  static constexpr std::size_t kBytesForToken = 2 * sizeof(Expr);
  static constexpr std::uint32_t kTokensAtOnce = 32;

  Budget& budget_;
  Charge& charge_;
  std::uint32_t tokens_ = 0;
};

}  // namespace waymark::query::syntax
