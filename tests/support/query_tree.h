// Queries as the tests build them. They print to text, so the naive evaluator needs no parser.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace waymark::test {

struct Term {
  enum class Kind : std::uint8_t { variable, vertex, number, parameter };  // a vertex is in quotes
  std::string name;
  Kind kind = Kind::variable;
};

// Such as `>= 18`. With no sign it always holds.
struct Condition {
  std::string sign{};  // = != < <= > >= ~ in
  std::vector<Term> operands{};
};

struct Expr {
  enum class Kind : std::uint8_t {
    label,        // `name`
    family,       // the label `name` followed by the value of `variable`
    defined,      // the non-terminal or binary head `name`
    identity,     //
    others,       // any label but the parts, which are labels or their inverses
    test,         // `[part condition]`, where either may be absent
    failed_test,  // the same after `!`
    inverse,      // one part
    repeat,       // one part, `min` to `max` times
    concat,       // two parts
    meet,         // two parts
    difference,   // two parts
    choice,       // two parts
  };

  Kind kind = Kind::identity;
  std::string name{};
  std::string variable{};
  unsigned min = 0;
  std::optional<unsigned> max{};
  std::vector<Expr> parts{};
  Condition condition{};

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
Expr operator-(Expr first, Expr second);
Expr operator|(Expr first, Expr second);

struct Production {
  std::string head;
  Expr body;
};

// `(source, path, target)`; or with a `label` variable `(source, ?label, target)`; or with a
// `head`, that head of the `arguments`.
struct Atom {
  enum class Mode : std::uint8_t { positive, negated, optional };
  Term source{};
  Expr path{};
  Term target{};
  Mode mode = Mode::positive;
  std::string label{};
  std::string head{};
  std::vector<Term> arguments{};

  // In the order of the text.
  std::vector<Term> terms() const;
};

struct Comparison {
  std::string variable;
  Condition condition;
  bool negated = false;
};

struct Aggregate {
  std::string function;  // count, min or max
  std::vector<Term> arguments;
};

struct Rule {
  std::string head;
  std::vector<Term> terms;
  std::vector<Atom> body;
  std::vector<Comparison> comparisons{};
  std::vector<Aggregate> aggregates{};  // in the head, after the terms
};

struct Query {
  std::vector<Production> productions{};
  std::vector<Rule> rules{};
  std::optional<Expr> expression{};

  std::string text() const;
};

}  // namespace waymark::test
