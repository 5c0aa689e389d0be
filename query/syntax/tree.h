// The syntax tree: query text as it was written, with names still as text.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "storage/support/budget.h"

namespace waymark::query::syntax {

// A byte offset into the text, from which an error works out its line and column.
using Position = std::uint32_t;

enum class Spelling : std::uint8_t {
  bare,    // may be a non-terminal, a rule's head or a prefixed name
  quoted,  // exactly this text
  iri,     // exactly this text, which includes the angle brackets
};

struct Expr {
  enum class Kind : std::uint8_t {
    name,      // `text`
    family,    // the labels that start with `text`; `variable` stands for the rest
    identity,  //
    inverse,   // one part
    repeat,    // one part, `min` to `max` times
    concat,    // two or more parts
    meet,      // two or more parts
    choice,    // two or more parts
  };

  Kind kind = Kind::identity;
  Position position = 0;
  Spelling spelling = Spelling::bare;
  std::string text{};
  std::string variable{};
  std::uint32_t min = 0;
  std::optional<std::uint32_t> max{};  // none if unbounded
  std::vector<Expr> parts{};
};

// `head -> body`. Several may have one head.
struct Production {
  Position position = 0;
  std::string head;
  Expr body;
};

struct Term {
  enum class Kind : std::uint8_t { variable, vertex, parameter };
  Kind kind = Kind::variable;
  Position position = 0;
  Spelling spelling = Spelling::bare;
  std::string text;
};

struct Atom {
  Term source;
  Expr path;
  Term target;
};

// `head(terms) <- body`. Several may have one head.
struct Rule {
  Position position = 0;
  std::string head;
  std::vector<Term> terms;
  std::vector<Atom> body;
};

struct Program {
  Charge charge;  // for all below
  std::vector<std::pair<std::string, std::string>> prefixes{};
  std::vector<Production> productions{};
  std::vector<Rule> rules{};
  std::optional<Expr> expression{};  // a statement that is a path expression alone
};

}  // namespace waymark::query::syntax
