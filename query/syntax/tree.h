// The syntax tree: query text as it was written, with names still as text.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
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

// What the answer's head makes of a variable.
enum class Function : std::uint8_t { none, count, min, max };

struct Term {
  enum class Kind : std::uint8_t { variable, vertex, parameter, aggregate };
  Kind kind = Kind::variable;
  Position position = 0;
  Spelling spelling = Spelling::bare;
  std::string text{};      // of an aggregate, the name of its column
  std::string language{};  // of an RDF literal such as "chat"@fr
  Function function = Function::none;
  std::vector<Term> arguments{};  // of an aggregate; or the datatype of a literal
};

enum class Comparison : std::uint8_t { equal, unequal, less, at_most, greater, at_least, matches };

inline constexpr std::array<std::string_view, 7> kSigns{"=", "!=", "<", "<=", ">", ">=", "~"};
inline std::string_view sign_of(Comparison comparison) {
  return kSigns[static_cast<std::size_t>(comparison)];
}

// What is asked of a name, as in `>= 18`. Only `in` has several operands, and counts as `equal`.
struct Condition {
  Comparison comparison = Comparison::equal;
  std::vector<Term> operands{};
};

struct Expr {
  enum class Kind : std::uint8_t {
    name,         // `text`
    family,       // the labels that start with `text`; `variable` stands for the rest
    identity,     //
    inverse,      // one part
    repeat,       // one part, `min` to `max` times
    concat,       // two or more parts
    meet,         // two or more parts
    choice,       // two or more parts
    difference,   // the first part without the one or more others
    other_label,  // any label but the parts, which are names or their inverses
    test,         // one part
    condition,    // `condition`
  };

  Kind kind = Kind::identity;
  Position position = 0;
  Spelling spelling = Spelling::bare;
  std::string text{};
  std::string variable{};
  std::uint32_t min = 0;
  std::optional<std::uint32_t> max{};  // none if unbounded
  std::vector<Expr> parts{};
  std::shared_ptr<const Condition> condition{};
};

// `head -> body`. Several may have one head.
struct Production {
  Position position = 0;
  std::string head;
  Expr body;
};

// A part of a rule's body.
struct Atom {
  enum class Kind : std::uint8_t {
    path,       // (terms[0], path, terms[1])
    edge,       // (terms[0], ?terms[2], terms[1])
    head,       // h(terms), where `path` is the name h
    condition,  // terms[0], and `condition`
  };
  enum class Mode : std::uint8_t { positive, negated, optional };

  Kind kind = Kind::path;
  Mode mode = Mode::positive;
  Position position = 0;
  std::vector<Term> terms{};
  Expr path{};
  Condition condition{};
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
