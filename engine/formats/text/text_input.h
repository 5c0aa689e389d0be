// The one way by which files are read: a moving window on their text, as UTF-8.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "engine/formats/text/decoder.h"
#include "engine/formats/text/source.h"
#include "storage/support/failure.h"

namespace waymark::formats {

// The longest line, row or RDF term. It holds three names of the greatest length, all quotes.
inline constexpr std::size_t kMaxLineBytes = std::size_t{128} << 20;

class TextInput {
 public:
  // `encoding` is a name that iconv knows, or empty to have it recognised.
  TextInput(std::string name, std::unique_ptr<Source> bytes, const std::string& encoding = {});
  // A part of another input's text, which starts on `line`.
  explicit TextInput(std::string text, std::uint64_t line = 1);

  const std::string& name() const { return name_; }
  // These two are not for a part.
  std::string encoding() const { return decoder_->encoding(); }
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
  // How many bytes of text come before the window.
  std::uint64_t position() const { return dropped_ + start_; }

  // Moves the first bytes of the window to `part`, whose memory it may keep, and counts no lines.
  void take(std::size_t bytes, std::string& part);
  // Undoes that.
  void put_back(std::string_view part);
  // All the text of a part.
  std::string release() && { return std::move(text_); }

  // Throws Fault::invalid_input.
  [[noreturn]] void fail(std::uint64_t line, std::string_view message) const;

 private:
  std::string name_;
  std::unique_ptr<Decoder> decoder_;
  std::string text_;
  std::size_t start_ = 0;
  std::uint64_t dropped_ = 0;  // bytes before `text_`
  std::uint64_t line_ = 1;
  std::optional<std::string> fault_;  // what is wrong with the bytes after `text_`
  bool ended_ = false;
};

// Runs `work`, and tells whether it found fault with its text.
template <class Work>
bool finds_fault(const Work& work) {
  try {
    work();
  } catch (const Malformed&) {
    return true;
  } catch (const Failure& failure) {
    if (failure.fault() != Fault::invalid_input) throw;
    return true;
  }
  return false;
}

// A carriage return, a line feed, and the two together each end one line.
std::uint64_t count_line_ends(std::string_view text);

}  // namespace waymark::formats
