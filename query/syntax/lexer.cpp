#include "query/syntax/lexer.h"

#include <algorithm>

#include "query/syntax/characters.h"
#include "query/syntax/refusal.h"
#include "storage/support/utf8.h"

namespace waymark::query::syntax {
namespace {

bool is_line_end(char c) { return c == '\n' || c == '\r'; }

std::string_view advice_on(char c) {
  switch (c) {
    case '\'': return "names are quoted with double quotes: write \"name\"";
    case '<':
      return "this IRI is not closed: end it with >, before any space; to compare, put a space "
             "after <";
    default: return "this character cannot stand here; put a name that holds it in double quotes";
  }
}

}  // namespace

bool continues_line(Symbol last) {
  return last == Symbol::comma || last == Symbol::produces || last == Symbol::holds_if ||
         last == Symbol::slash || last == Symbol::ampersand || last == Symbol::bar ||
         last == Symbol::backslash || last == Symbol::comparison;
}

std::string Token::text() const {
  if (spelling != Spelling::quoted) return std::string(written);
  std::string name;
  name.reserve(written.size() - 2);
  for (std::size_t at = 1; at + 1 < written.size(); ++at) {
    char c = written[at];
    if (c == '\\') {
      c = written[++at];
      c = c == 'n' ? '\n' : c == 't' ? '\t' : c;
    }
    name += c;
  }
  return name;
}

Lexer::Lexer(std::string_view text) : text_(text) {
  if (const std::size_t valid = valid_utf8_prefix(text); valid < text.size())
    refuse_at(valid, "the query is not valid UTF-8; save it in that encoding");
  advance();
}

void Lexer::advance() {
  const std::size_t last_end = at_;
  skip_blanks();
  const bool separates = at_ < text_.size() && is_line_end(text_[at_]) && skip_line_ends();
  if (separates || at_ == text_.size()) {
    token_ = {.symbol = separates ? Symbol::separator : Symbol::end,
              .position = static_cast<Position>(last_end)};
    return;
  }
  switch (text_[at_]) {
    case '(': ++open_brackets_; return take(Symbol::open, 1);
    case '{': ++open_brackets_; return take(Symbol::open_brace, 1);
    case ')':
    case '}':
      if (open_brackets_ == 0) refuse_at(at_, "this bracket closes nothing; remove it or open one");
      --open_brackets_;
      return take(text_[at_] == ')' ? Symbol::close : Symbol::close_brace, 1);
    case '[': ++open_brackets_, ++open_squares_; return take(Symbol::open_square, 1);
    case ']':
      if (open_squares_ == 0 || open_brackets_ == 0)
        refuse_at(at_, "this bracket closes nothing; remove it or open one");
      --open_brackets_, --open_squares_;
      return take(Symbol::close_square, 1);
    case '%': return take(Symbol::percent, 1);
    case '\\': return take(Symbol::backslash, 1);
    case '!': return rest().starts_with("!=") ? take(Symbol::comparison, 2) : take(Symbol::bang, 1);
    case '>': return take(Symbol::comparison, rest().starts_with(">=") ? 2 : 1);
    case '=':
    case '~': return take(Symbol::comparison, 1);
    case '*': return take(Symbol::star, 1);
    case '+': return take(Symbol::plus, 1);
    case '?': return take(Symbol::question, 1);
    case '^': return take(Symbol::caret, 1);
    case '/': return take(Symbol::slash, 1);
    case '&': return take(Symbol::ampersand, 1);
    case '|': return take(Symbol::bar, 1);
    case ',': return take(Symbol::comma, 1);
    case ';': return take(Symbol::separator, 1);
    case '"': return take_name(Spelling::quoted, quoted_length());
    case '$': return take_name(Spelling::bare, 0);
    default: break;
  }
  if (const std::size_t bytes = bare_length(rest())) return take_name(Spelling::bare, bytes);
  take_other();
}

void Lexer::prefer_comparison() {
  if (token_.spelling != Spelling::iri || !token_.written.starts_with("<=")) return;
  at_ = token_.position;
  take(Symbol::comparison, 2);
}

void Lexer::prefer_number() {
  const std::size_t bytes = number_length(text_.substr(token_.position));
  if (token_.position + bytes <= at_ || at(Symbol::end) || at(Symbol::separator)) return;
  at_ = token_.position;
  take(Symbol::name, bytes);
}

// Spaces and a comment, up to the end of the line.
void Lexer::skip_blanks() {
  while (at_ < text_.size()) {
    const char c = text_[at_];
    if (c == ' ' || c == '\t' || c == '\f' || c == '\v') {
      ++at_;
    } else if (c == '#') {
      at_ = std::min(text_.find_first_of("\r\n", at_), text_.size());
    } else {
      if (is_ascii(c)) return;
      const Character next = first_character(rest());
      if (!is_wide_space(next.code)) return;
      at_ += next.bytes;
    }
  }
}

// Moves to the next token, and says whether the line ends on the way end a statement.
bool Lexer::skip_line_ends() {
  while (at_ < text_.size() && is_line_end(text_[at_])) {
    ++at_;
    skip_blanks();
  }
  return open_brackets_ == 0 && !continues_line(token_.symbol) && !rest().starts_with('|') &&
         !rest().starts_with("∪");
}

void Lexer::take(Symbol symbol, std::size_t bytes) {
  token_ = {symbol, Spelling::bare, static_cast<Position>(at_), {text_.data() + at_, bytes}};
  at_ += bytes;
}

void Lexer::take_name(Spelling spelling, std::size_t bytes) {
  take(Symbol::name, bytes);
  token_.spelling = spelling;
  if (!rest().starts_with('$')) return;
  ++at_;
  token_.symbol = Symbol::family;
  token_.variable = rest().substr(0, word_length(rest()));
  if (token_.variable.empty())
    refuse_at(at_ - 1, "expected a name after $, as in $who or load_$i; quote a name that holds $");
  at_ += token_.variable.size();
  if (rest().starts_with('$') || bare_length(rest()) > 0)
    refuse_at(at_, "the name after $ is letters, digits and _, and nothing may follow it");
}

void Lexer::take_other() {
  if (rest().starts_with("->")) return take(Symbol::produces, 2);
  if (rest().starts_with("<-") || rest().starts_with(":-")) return take(Symbol::holds_if, 2);
  const std::size_t iri = iri_length(rest());
  if (rest().starts_with("<=") && (iri == 0 || open_squares_ > 0))
    return take(Symbol::comparison, 2);
  if (iri > 0) return take_name(Spelling::iri, iri);
  if (rest().starts_with('<') && rest().find_first_of(" \t\r\n") == 1)
    return take(Symbol::comparison, 1);
  if (rest().starts_with('@') && token_.spelling == Spelling::quoted)
    return take(Symbol::language, 1 + bare_length(rest().substr(1)));
  const Character next = first_character(rest());
  switch (next.code) {
    case U'.': return take(Symbol::full_stop, 1);
    case U'⁻':
      return take(Symbol::superscript_minus,
                  rest().starts_with("⁻¹") ? std::string_view("⁻¹").size() : next.bytes);
    case U'∘':
    case U'◦':
    case U'·': return take(Symbol::slash, next.bytes);
    case U'∩': return take(Symbol::ampersand, next.bytes);
    case U'∪': return take(Symbol::bar, next.bytes);
    default: refuse_at(at_, advice_on(text_[at_]));
  }
}

std::size_t Lexer::quoted_length() const {
  for (std::size_t at = at_ + 1; at < text_.size() && text_[at] != '\n'; ++at) {
    if (text_[at] == '"') return at + 1 - at_;
    if (text_[at] != '\\' || ++at == text_.size()) continue;
    if (std::string_view("\"\\nt").find(text_[at]) == std::string_view::npos)
      refuse_at(at - 1, R"(unknown escape; a quoted name takes \", \\, \n and \t)");
  }
  refuse_at(at_, R"(this quoted name is not closed: end it with ", and write \n for a line break)");
}

void Lexer::refuse_at(std::size_t position, std::string_view message) const {
  refuse(text_, static_cast<Position>(position), message);
}

}  // namespace waymark::query::syntax
