#include "engine/formats/text/text_input.h"

#include <algorithm>
#include <utility>

#include "storage/support/failure.h"

namespace waymark::formats {

TextInput::TextInput(std::string name, std::unique_ptr<Source> bytes, const std::string& encoding)
    : name_(std::move(name)), decoder_(std::make_unique<Decoder>(std::move(bytes), encoding)) {}

TextInput::TextInput(std::string text, std::uint64_t line)
    : text_(std::move(text)), line_(line), ended_(true) {}

bool TextInput::extend() {
  if (ended_) return false;
  if (window().size() > kMaxLineBytes)
    fail(line_, "the line is longer than the limit of " + std::to_string(kMaxLineBytes >> 20) +
                    " MB; is a closing quote missing?");
  dropped_ += start_;
  text_.erase(0, std::exchange(start_, 0));
  try {
    if (!fault_) ended_ = !decoder_->read(text_);
  } catch (const Malformed& fault) {
    fault_ = fault.what();
  }
  if (fault_) fail(line_ + count_line_ends(window()), *fault_);
  return !ended_;
}

std::string_view TextInput::sample() {
  constexpr std::size_t kSampleBytes = std::size_t{1} << 20;
  while (window().size() <= kSampleBytes)
    if (!extend()) return window();
  std::size_t end = window().find_last_of("\r\n", kSampleBytes);
  for (std::size_t from = kSampleBytes; end == std::string_view::npos;) {
    end = std::min(window().find('\n', from), window().find('\r', from));
    from = window().size();
    if (end == std::string_view::npos && !extend()) return window();
  }
  return window().substr(0, end + 1);
}

void TextInput::consume(std::size_t bytes) {
  consume(bytes, count_line_ends(window().substr(0, bytes)));
}

void TextInput::take(std::size_t bytes, std::string& part) {
  if (start_ > 0 || bytes < text_.size() / 2) {
    part.assign(text_, start_, bytes);
    start_ += bytes;
    return;
  }
  part.swap(text_);
  text_.assign(part, bytes);
  part.resize(bytes);
  dropped_ += bytes;
}

void TextInput::put_back(std::string_view part) {
  dropped_ = position() - part.size();
  text_.replace(0, std::exchange(start_, 0), part);
}

void TextInput::fail(std::uint64_t line, std::string_view message) const {
  throw Failure(Fault::invalid_input,
                name_ + ":" + std::to_string(line) + ": " + std::string(message));
}

std::uint64_t count_line_ends(std::string_view text) {
  std::uint64_t ends = 0;
  char last = 0;
  for (const char c : text) {
    ends += c == '\r' || (c == '\n' && last != '\r') ? 1 : 0;
    last = c;
  }
  return ends;
}

}  // namespace waymark::formats
