// Reads path expressions, and the terms and conditions that they share with rules.
#pragma once

#include <cstdint>

#include "query/syntax/token_stream.h"

namespace waymark::query::syntax {

// How many operators lie within one another in an expression.
using Height = std::uint32_t;

bool is_variable(const Token& token);

// What is marked noinline would swell the frames of the recursive functions.
class PathParser : protected TokenStream {
 protected:
  PathParser(std::string_view text, Budget& budget, Charge& charge)
      : TokenStream(text, budget, charge) {}

  static constexpr const char* kMisplacedAggregate =
      "count, min and max stand only in the head of the answer, as in ans(x, count(y)) <- (x, "
      "knows, "
      "y); to see the largest, use --order-by and --limit";

  bool at_aggregate() const;
  void term(Term& term);
  [[gnu::noinline]] Condition condition();
  // These, and all that return a Height, fill in an empty Expr.
  Height expression(Expr& out);
  [[gnu::noinline]] Height leaf(Expr& out);

 private:
  void literal_suffix(Term& term);

  template <Expr::Kind kKind>
  Height infix(Expr& out);
  template <Expr::Kind kKind>
  Height operand(Expr& out);
  Height filtered(Expr& out);
  bool accept_infix(Expr::Kind kind);
  Height unary(Expr& out);
  Height group(Expr& out);
  [[gnu::noinline]] Height test(Expr& out);
  [[gnu::noinline]] Height negation(Expr& out);
  [[gnu::noinline]] bool postfix(Expr& out);
  void bounds(Expr& out);
  std::uint32_t count();
  Height above(Height height, Position position) const;

  Height groups_ = 0;
};

}  // namespace waymark::query::syntax
