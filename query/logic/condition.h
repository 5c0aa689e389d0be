// What a name means to conditions and to the order of rows.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "query/syntax/tree.h"
#include "storage/support/budget.h"

namespace re2 {
class RE2;
}

namespace waymark::query {

using syntax::Comparison;

struct Meaning {
  explicit Meaning(std::string_view name);

  std::string text;  // the name, or the lexical form of an RDF literal
  // If the text is a decimal number and the name no RDF string. Every 64-bit integer is exact.
  std::optional<long double> number;
};

// For <, <=, > and >=. Two numbers compare as numbers, two others by the bytes of their text, and
// a number with another is false.
bool holds(const Meaning& left, Comparison comparison, const Meaning& right);

// Appends bytes that sort as --order-by does: numbers by value, then other names by their text,
// then the empty name; equal ones by their bytes. No key is the beginning of another.
void append_order_key(std::string_view name, std::string& key);
// The same for the order of the names' bytes alone.
void append_byte_key(std::string_view name, std::string& key);

// A comparison with constants, such as `>= 18` or `~ "^lib"`. Any number of threads may use it.
class Predicate {
 public:
  // Only `equal` takes several operands. If the operand `is_quoted`, only texts are compared.
  // Throws Fault::invalid_query for a wrong pattern.
  Predicate(Comparison comparison, std::vector<std::string> operands, bool is_quoted,
            Budget& budget);
  ~Predicate();

  bool holds(std::string_view name) const;
  // About how many ticks that takes.
  std::size_t work(std::string_view name) const { return 16 + name.size() * work_for_byte_; }
  // As query text. Predicates with the same text are the same.
  const std::string& text() const { return text_; }

 private:
  Comparison comparison_;
  std::vector<std::string> operands_;
  bool is_quoted_;
  Meaning operand_;
  std::unique_ptr<re2::RE2> pattern_;
  std::size_t work_for_byte_ = 1;
  std::string text_;
  Charge charge_;
};

}  // namespace waymark::query
