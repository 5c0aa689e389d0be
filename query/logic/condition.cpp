#include "query/logic/condition.h"

#include <re2/re2.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <limits>
#include <utility>

#include "query/syntax/characters.h"
#include "query/syntax/literals.h"
#include "query/syntax/names.h"
#include "storage/support/failure.h"

namespace waymark::query {
namespace {

static_assert(std::numeric_limits<long double>::digits >= 64);

std::optional<long double> number_in(std::string_view text) {
  // `5.` is a number too, though in a query that full stop would end the statement.
  const std::size_t length = syntax::number_length(text);
  const bool ends_in_point =
      length + 1 == text.size() && text.find_first_of(".eE") == length && text.back() == '.';
  if (length == 0 || (length != text.size() && !ends_in_point)) return std::nullopt;
  if (text[0] == '+') text.remove_prefix(1);
  const char* const end = text.data() + text.size();
  std::int64_t whole = 0;
  if (const auto [last, error] = std::from_chars(text.data(), end, whole);
      last == end && error == std::errc())
    return whole;
  long double number = 0;
  if (std::from_chars(text.data(), end, number).ec == std::errc()) return number;
  const bool is_tiny = text.find("e-") != text.npos || text.find("E-") != text.npos;
  return is_tiny ? 0 : std::numeric_limits<long double>::max() * (text[0] == '-' ? -1 : 1);
}

bool satisfies(std::partial_ordering order, Comparison comparison) {
  switch (comparison) {
    case Comparison::less: return std::is_lt(order);
    case Comparison::at_most: return std::is_lteq(order);
    case Comparison::greater: return std::is_gt(order);
    default: return std::is_gteq(order);
  }
}

// The sign, the exponent and the mantissa, each with its highest byte first.
void append_number_key(long double number, std::string& key) {
  key += static_cast<char>(number < 0 ? 1 : number > 0 ? 3 : 2);
  int exponent = 0;
  const auto mantissa =
      static_cast<std::uint64_t>(std::ldexp(std::frexp(std::fabs(number), &exponent), 64));
  const auto append = [&](std::uint64_t bits, int bytes) {
    while (bytes-- > 0) key += static_cast<char>((number < 0 ? ~bits : bits) >> (8 * bytes));
  };
  append(static_cast<std::uint64_t>(std::int64_t{exponent} + (1 << 15)), 2);
  append(mantissa, 8);
}

}  // namespace

Meaning::Meaning(std::string_view name) {
  std::optional<syntax::Literal> literal = syntax::parse_literal(name);
  text = literal ? std::move(literal->text) : name;
  if (!literal || !literal->datatype.empty()) number = number_in(text);
}

bool holds(const Meaning& left, Comparison comparison, const Meaning& right) {
  if (left.number && right.number) return satisfies(*left.number <=> *right.number, comparison);
  return !left.number && !right.number && satisfies(left.text <=> right.text, comparison);
}

void append_byte_key(std::string_view name, std::string& key) {
  for (std::size_t zero = 0; (zero = name.find('\0')) != name.npos; name.remove_prefix(zero + 1))
    key.append(name.substr(0, zero + 1)) += '\1';
  key.append(name).append(2, '\0');
}

void append_order_key(std::string_view name, std::string& key) {
  const Meaning meaning(name);
  if (meaning.number) {
    append_number_key(*meaning.number, key);
  } else {
    key += static_cast<char>(name.empty() ? 5 : 4);
    append_byte_key(meaning.text, key);
  }
  append_byte_key(name, key);
}

Predicate::Predicate(Comparison comparison, std::vector<std::string> operands, bool is_quoted,
                     Budget& budget)
    : comparison_(comparison),
      operands_(std::move(operands)),
      is_quoted_(is_quoted),
      operand_(operands_.empty() ? "" : operands_[0]),
      text_(sign_of(comparison)),
      charge_(budget) {
  for (const std::string& operand : operands_)
    text_ += ' ' + (is_quoted ? syntax::quote(operand) : operand);
  // A name may itself be in quotes, and then is compared in another way than its text would be.
  if (!is_quoted && text_.ends_with('"')) text_ += "^^xsd:string";
  std::ranges::sort(operands_);
  charge_.add(sizeof *this + 3 * text_.size());
  if (comparison != Comparison::matches) return;

  // Enough for the automata of any usual pattern. With less, RE2 is slower but still linear.
  constexpr std::uint64_t kBytesForPattern = 2 << 20;
  RE2::Options options(RE2::Quiet);
  options.set_max_mem(
      static_cast<std::int64_t>(std::min(kBytesForPattern, budget.memory_left() / 4)));
  options.set_never_capture(true);
  charge_.add(static_cast<std::size_t>(options.max_mem()));
  pattern_ = std::make_unique<RE2>(operands_[0], options);
  if (!pattern_->ok()) {
    throw Failure(Fault::invalid_query,
                  "this pattern is wrong: " + pattern_->error() +
                      R"(; write it in RE2's syntax, with \\ for each backslash)");
  }
  work_for_byte_ += static_cast<std::size_t>(pattern_->ProgramSize()) / 64;
}

Predicate::~Predicate() = default;

bool Predicate::holds(std::string_view name) const {
  if (comparison_ == Comparison::equal) return std::ranges::binary_search(operands_, name);
  if (!pattern_ && !is_quoted_) return query::holds(Meaning(name), comparison_, operand_);
  const std::optional<syntax::Literal> literal = syntax::parse_literal(name);
  const std::string_view text = literal ? literal->text : name;
  return pattern_ ? RE2::PartialMatch(re2::StringPiece(text.data(), text.size()), *pattern_)
                  : satisfies(text <=> operands_[0], comparison_);
}

}  // namespace waymark::query
