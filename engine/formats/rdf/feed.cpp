#include "engine/formats/rdf/feed.h"

#include <utility>

#include "engine/formats/text/strings.h"

namespace waymark::formats {
namespace {

bool continues_word(char c) { return is_letter(c) || is_digit(c) || c == '-'; }

bool continues_name(char c) {
  return continues_word(c) || !is_ascii(c) || c == '_' || c == ':' || c == '.' || c == '%' ||
         c == '\\';
}

}  // namespace

std::optional<char> Feed::next() {
  if (std::exchange(repeat_, false)) return last_;
  if (text_.empty()) {
    input_->consume(0, line_ + (is_line_end(last_) ? 1 : 0) - input_->line());
    ended_ = input_->window().empty() && !input_->extend();
    if (ended_) return std::nullopt;
    text_ = input_->window();
    input_->consume(text_.size(), 0);
  }
  const char c = text_.front();
  text_.remove_prefix(1);
  if (last_ == '\n' || (last_ == '\r' && c != '\n')) ++line_;
  if (static_cast<unsigned char>(c) > ' ') token_line_ = line_;
  follow(c);
  last_ = c;
  return c;
}

std::string Feed::original_label(std::string_view label) const {
  if (!turtle_ || !label.starts_with('B')) return std::string(label);
  return (label.starts_with("BB") ? "" : "b") + std::string(label.substr(1));
}

void Feed::follow(char c) {
  if (++token_bytes_ > kMaxLineBytes)
    input_->fail(
        line_, "a term is longer than the limit of " + std::to_string(kMaxLineBytes >> 20) + " MB");
  if (std::exchange(escaped_, false)) return;
  switch (state_) {
    case State::blank_start:
      if (token_bytes_ == 1 && c == ':') return;
      repeat_ = turtle_ && c == 'B';
      state_ = State::name;
      [[fallthrough]];
    case State::name:
      escaped_ = c == '\\';
      if (!continues_name(c)) follow_between(c);
      return;
    case State::word:
      if (!continues_word(c)) follow_between(c);
      return;
    case State::comment:
      if (is_line_end(c)) state_ = State::between;
      return;
    case State::iri:
      if (c == '>') state_ = State::between;
      return;
    case State::quotes:
    case State::string:
    case State::long_string: return follow_quoted(c);
    case State::between: return follow_between(c);
  }
}

void Feed::follow_between(char c) {
  token_bytes_ = 0;
  state_ = State::between;
  if (c == '"' || c == '\'') {
    state_ = State::quotes;
    quote_ = c;
    quotes_ = 1;
  } else if (c == '#' || c == '<' || c == '_') {
    state_ = c == '#' ? State::comment : c == '<' ? State::iri : State::blank_start;
  } else if (c == '@' || is_digit(c)) {
    state_ = State::word;  // a language or a number, which a full stop ends
  } else if (is_letter(c) || c == ':' || !is_ascii(c)) {
    state_ = State::name;
  } else if ((c == '[' || c == '(') && ++depth_ > kMaxTurtleDepth) {
    input_->fail(line_,
                 "brackets are nested deeper than the limit of " + std::to_string(kMaxTurtleDepth));
  } else if ((c == ']' || c == ')') && depth_ > 0) {
    --depth_;
  } else if (c == '\0') {
    input_->fail(line_, kBinaryFile);
  }
}

void Feed::follow_quoted(char c) {
  if (state_ == State::quotes) {
    if (c == quote_) {
      if (++quotes_ < 3) return;
      state_ = State::long_string;
      quotes_ = 0;
      return;
    }
    if (quotes_ == 2) return follow_between(c);
    state_ = State::string;
  }
  escaped_ = c == '\\';
  quotes_ = c == quote_ ? quotes_ + 1 : 0;
  if (quotes_ == (state_ == State::string ? 1 : 3)) state_ = State::between;
}

}  // namespace waymark::formats
