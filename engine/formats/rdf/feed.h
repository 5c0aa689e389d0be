// Hands RDF text to serd a byte at a time, and guards serd where it does not guard itself.
//
// It follows just enough of Turtle's tokens to bound the nesting, on which serd recurses, and the
// length of a token. It also keeps `_:b1` and `_:B1` apart: serd names its own blank nodes b1, b2
// and so on, and turns a file's `b1` into `B1`, so a label that starts with `B` gets a second one.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>

#include "engine/formats/text/text_input.h"

namespace waymark::formats {

inline constexpr std::size_t kMaxTurtleDepth = 1000;

class Feed {
 public:
  Feed(TextInput& input, bool turtle) : input_(&input), turtle_(turtle) {}

  std::optional<char> next();

  // That of the last byte given that is not white space.
  std::uint64_t line() const { return token_line_; }
  bool has_ended() const { return ended_; }

  // A blank node's label as the file has it, from the one that serd reports.
  std::string original_label(std::string_view label) const;

 private:
  enum class State { between, name, word, blank_start, comment, iri, quotes, string, long_string };

  void follow(char c);
  void follow_between(char c);
  void follow_quoted(char c);

  TextInput* input_;
  bool turtle_;
  std::string_view text_;
  State state_ = State::between;
  char last_ = 0;
  char quote_ = 0;
  int quotes_ = 0;  // in a row
  bool escaped_ = false;
  bool repeat_ = false;
  bool ended_ = false;
  std::size_t depth_ = 0;
  std::size_t token_bytes_ = 0;
  std::uint64_t line_ = 1;
  std::uint64_t token_line_ = 1;
};

}  // namespace waymark::formats
