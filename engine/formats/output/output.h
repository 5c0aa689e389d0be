// The way by which all formats reach a stream: in large pieces, each checked.
#pragma once

#include <cstddef>
#include <iosfwd>
#include <stop_token>
#include <string>

namespace waymark::formats {

class Output {
 public:
  Output(std::ostream& stream, std::stop_token cancel)
      : stream_(&stream), cancel_(std::move(cancel)) {}

  // What is still to be written. Writers append to it.
  std::string& text() { return text_; }

  // To be called after each row or step. Throws Fault::cancelled or Fault::io.
  void pace() {
    if (text_.size() >= kPieceBytes || cancel_.stop_requested()) [[unlikely]]
      flush();
  }
  void flush();

 private:
  static constexpr std::size_t kPieceBytes = std::size_t{1} << 16;
  std::ostream* stream_;
  std::stop_token cancel_;
  std::string text_;
};

}  // namespace waymark::formats
