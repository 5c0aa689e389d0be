// Queries as the tests build them. They print to text, so the naive evaluator needs no parser.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace waymark::test {

struct Expr {
  enum class Kind : std::uint8_t {
    label,     // `name`
    family,    // the label `name` followed by the value of `variable`
    defined,   // the non-terminal or binary head `name`
    identity,  //
    inverse,   // one part
    repeat,    // one part, `min` to `max` times
    concat,    // two parts
    meet,      // two parts
    choice,    // two parts
  };

  Kind kind = Kind::identity;
  std::string name{};
  std::string variable{};
  unsigned min = 0;
  std::optional<unsigned> max{};
  std::vector<Expr> parts{};

  std::string text() const;
};

Expr label(std::string name);
Expr family(std::string prefix, std::string variable);
Expr defined(std::string name);
Expr identity();
Expr inverse(Expr body);
Expr repeat(Expr body, unsigned min, std::optional<unsigned> max = std::nullopt);
Expr operator/(Expr first, Expr second);
Expr operator&(Expr first, Expr second);
Expr operator|(Expr first, Expr second);

struct Production {
  std::string head;
  Expr body;
};

struct Term {
  enum class Kind : std::uint8_t { variable, vertex, parameter };
  std::string name;
  Kind kind = Kind::variable;
};

struct Atom {
  Term source;
  Expr path;
  Term target;
};

struct Rule {
  std::string head;
  std::vector<Term> terms;
  std::vector<Atom> body;
};

struct Query {
  std::vector<Production> productions{};
  std::vector<Rule> rules{};
  std::optional<Expr> expression{};

  std::string text() const;
};

}  // namespace waymark::test
