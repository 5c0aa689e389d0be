// The terminals of Turtle (W3C, "RDF 1.1 Turtle", section 6.5), which TriG, N-Triples and N-Quads
// share. The parser looks at the next character and asks for the token that it wants, so no token
// is ever read ahead, and the input can be left at the end of any statement.
//
// What is wrong throws Malformed, with the input's window at the start of the token.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

#include "engine/formats/text/text_input.h"

namespace waymark::formats {

class TurtleLexer {
 public:
  static constexpr int kEnd = -1;

  explicit TurtleLexer(TextInput& input) : input_(input), text_(input.window()) {}

  // Skips white space and comments, and returns the byte that follows, or kEnd.
  int peek() {
    if (text_.size() > 1 && text_[0] == ' ') consume(1);
    if (text_.empty() || static_cast<unsigned char>(text_[0]) <= '#') skip_space();
    return byte_at(0);
  }
  // Each of these takes what it is given, if that comes next.
  bool take(char mark) {
    if (peek() != mark) return false;
    consume(1);
    return true;
  }
  bool take(std::string_view marks);
  // A word that does not start a prefixed name. With `any_case`, it is given in lower case.
  bool take_keyword(std::string_view word, bool any_case = false);

  // Each of the others reads the token that peek() has shown the start of. Escapes are decoded.

  // Sets `name` to the IRI with its brackets.
  void iri(std::string& name);
  // With its `_:`.
  void blank_label(std::string& name);
  bool at_prefix();
  // Takes the colon too, and leaves it out.
  void prefix(std::string& name);
  // What follows a prefix. It may be empty.
  void append_local_name(std::string& name);
  // In any of the four kinds of quotes, or only in those of N-Triples.
  void string(std::string& text, bool allows_long);
  // What follows `@`: a language, or the name of a directive.
  void at_word(std::string& word);
  // Returns the name of its datatype, or nothing if no number comes next.
  std::string_view number(std::string& text);

  // Says that `wanted` should come next.
  [[noreturn]] void expected(std::string_view wanted);

 private:
  int byte_at(std::size_t at) {
    return at < text_.size() || extend_to(at) ? static_cast<unsigned char>(text_[at]) : kEnd;
  }
  bool extend_to(std::size_t at);
  void consume(std::size_t bytes, std::uint64_t lines = 0) {
    input_.consume(bytes, lines);
    text_.remove_prefix(bytes);
  }
  void skip_space();
  // The bytes of the character at `at`, if it may start a name or be in one, and otherwise 0.
  std::size_t name_character(std::size_t at, bool (*is_allowed)(char32_t));
  // Where the name characters and inner full stops from `at` on end.
  std::size_t end_of_name(std::size_t at);
  std::size_t end_of_prefix();
  std::size_t end_of_digits(std::size_t at);
  std::size_t end_of_exponent(std::size_t at);
  // Appends what the escape at `at` stands for, and returns where it ends.
  std::size_t unicode_escape(std::size_t at, std::string& out);
  std::size_t string_escape(std::size_t at, std::string& out);
  std::string rest_of_line(std::size_t at);

  TextInput& input_;
  std::string_view text_;        // the input's window
  std::uint64_t last_line_ = 0;  // of the last token, once the input has ended
};

}  // namespace waymark::formats
