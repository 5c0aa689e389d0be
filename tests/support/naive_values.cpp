#include "tests/support/naive_values.h"

#include <cstdlib>
#include <optional>
#include <tuple>

namespace waymark::test {
namespace {

std::string text_of(const std::string& name) {
  return name.starts_with('"') ? name.substr(1, name.rfind('"') - 1) : name;
}

std::optional<long double> number_of(const std::string& name) {
  const std::string text = text_of(name);
  const bool is_string = name.starts_with('"') && name.find("\"^^") == name.npos;
  if (is_string || text.empty() || text.find_first_not_of("0123456789+-.eE") != text.npos)
    return std::nullopt;
  char* end = nullptr;
  const long double number = std::strtold(text.c_str(), &end);
  return *end == '\0' ? std::optional(number) : std::nullopt;
}

template <class Value>
bool in_order(const Value& left, const std::string& sign, const Value& right) {
  if (left == right) return sign.ends_with('=');
  return (left < right) == sign.starts_with('<');
}

}  // namespace

std::string literal_for(const Term& constant) {
  const bool is_number = constant.kind == Term::Kind::number;
  return '"' + constant.name +
         (is_number ? "\"^^<http://www.w3.org/2001/XMLSchema#integer>" : "\"");
}

bool compares(const std::string& name, const std::string& sign, const std::string& other) {
  const auto left = number_of(name);
  const auto right = number_of(other);
  if (left && right) return in_order(*left, sign, *right);
  return !left && !right && in_order(text_of(name), sign, text_of(other));
}

bool compares_by_text(const std::string& name, const std::string& sign, const std::string& text) {
  return in_order(text_of(name), sign, text);
}

bool contains_match(const std::string& name, const std::string& pattern) {
  return ('^' + text_of(name) + '$').find(pattern) != std::string::npos;
}

bool comes_before(const std::string& name, const std::string& other) {
  const auto key = [](const std::string& each) {
    const auto number = number_of(each);
    return std::tuple(each.empty(), !number, number, number ? "" : text_of(each), each);
  };
  return key(name) < key(other);
}

}  // namespace waymark::test
