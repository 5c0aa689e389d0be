// The one way by which files are read: a moving window on their text, as UTF-8.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

#include "engine/formats/text/decoder.h"
#include "engine/formats/text/source.h"

namespace waymark::formats {

// The longest line, row or RDF term. It holds three names of the greatest length, all quotes.
inline constexpr std::size_t kMaxLineBytes = std::size_t{128} << 20;

class TextInput {
 public:
  // Unpacks gzip. `encoding` is a name that iconv knows, or empty to have it recognised.
  TextInput(std::string name, std::unique_ptr<Source> bytes, const std::string& encoding = {});

  const std::string& name() const { return name_; }
  // The encoding and the packing, for a person.
  std::string description() const;
  // Whether it has taken the text for Windows-1252, which nothing can confirm.
  bool is_guessing() const { return decoder_->is_guessing(); }

  // What has been read and not consumed. It lasts until the next extend().
  std::string_view window() const { return {text_.data() + start_, text_.size() - start_}; }
  // Lengthens the window, or returns false at the end of the file.
  bool extend();
  // The whole lines at the start of the window, after extending it to a megabyte.
  std::string_view sample();
  bool has_ended() const { return ended_; }

  // The line on which the window starts, from 1.
  std::uint64_t line() const { return line_; }
  void consume(std::size_t bytes);
  // The same where the caller has counted the lines that end in those bytes.
  void consume(std::size_t bytes, std::uint64_t lines) {
    start_ += bytes;
    line_ += lines;
  }

  // Throws Fault::invalid_input.
  [[noreturn]] void fail(std::uint64_t line, std::string_view message) const;

 private:
  std::string name_;
  std::unique_ptr<Decoder> decoder_;
  std::string text_;
  std::size_t start_ = 0;
  std::uint64_t line_ = 1;
  bool gzipped_ = false;
  bool ended_ = false;
};

// A carriage return, a line feed, and the two together each end one line.
std::uint64_t count_line_ends(std::string_view text);

}  // namespace waymark::formats
