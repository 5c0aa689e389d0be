// Turns the bytes of a text file into well-formed UTF-8.
//
// A byte-order mark decides the encoding, then the caller, then the zero bytes of UTF-16 or an XML
// declaration. Any other file is ASCII up to its first high byte, which decides between UTF-8 and
// Windows-1252. Text that is neither throughout, or that is not plausible as Windows-1252, is
// refused rather than guessed.
#pragma once

#include <iconv.h>

#include <memory>
#include <string>
#include <string_view>

#include "engine/formats/text/source.h"

namespace waymark::formats {

inline constexpr const char* kBinaryFile = "this is a binary file, not text";

class Decoder final : public Source {
 public:
  using Converter = std::unique_ptr<void, int (*)(iconv_t)>;

  // `encoding` is a name that iconv knows, or empty.
  Decoder(std::unique_ptr<Source> bytes, std::string encoding);

  bool read(std::string& out) override;

  // As far as it has read.
  std::string encoding() const { return encoding_.empty() ? "UTF-8" : encoding_; }
  bool is_guessing() const { return guessed_code_page_; }

 private:
  void start();
  void use(std::string encoding);
  void recognise_by_high_bytes();
  // Moves a prefix of `pending_` to `out`: none if it takes more bytes to tell what comes next.
  void decode(std::string& out);
  // Of bytes that go through no converter.
  std::size_t unchanged_prefix(std::string_view bytes) const;
  std::size_t convert(std::size_t bytes, std::string& out);
  void flush(std::string& out);
  [[noreturn]] void refuse() const;

  std::unique_ptr<Source> bytes_;
  std::string encoding_;  // empty while all was ASCII
  Converter converter_{nullptr, iconv_close};
  std::string pending_;
  bool started_ = false;
  bool ended_ = false;
  bool guessed_code_page_ = false;
};

}  // namespace waymark::formats
