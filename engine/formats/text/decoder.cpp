#include "engine/formats/text/decoder.h"

#include <algorithm>
#include <array>
#include <cstdint>
#include <string_view>
#include <utility>

#include "engine/formats/text/scan.h"
#include "engine/formats/text/strings.h"
#include "storage/support/failure.h"

namespace waymark::formats {
namespace {

using namespace std::string_view_literals;

// No encoding in use has a longer character, and no test below looks further ahead.
constexpr std::size_t kLookahead = 4;

// Null if iconv does not know the encoding.
Decoder::Converter open_converter(const std::string& encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding.c_str());
  return {reinterpret_cast<std::intptr_t>(converter) == -1 ? nullptr : converter, iconv_close};
}

struct Signature {
  std::string_view bytes;
  const char* meaning;
};

constexpr std::array<Signature, 5> kByteOrderMarks{{{"\xEF\xBB\xBF"sv, "UTF-8"},
                                                    {"\xFF\xFE\0\0"sv, "UTF-32LE"},
                                                    {"\0\0\xFE\xFF"sv, "UTF-32BE"},
                                                    {"\xFF\xFE"sv, "UTF-16LE"},
                                                    {"\xFE\xFF"sv, "UTF-16BE"}}};

constexpr const char* kParquet = "a Parquet file; convert it to CSV";

constexpr std::array<Signature, 14> kBinaryKinds{
    {{"PK\x03\x04"sv, "a zip archive or a workbook; unpack it, or save the sheet as CSV"},
     {"\xD0\xCF\x11\xE0"sv, "an Excel workbook; save the sheet as CSV"},
     {"PAR1\x15"sv, kParquet},
     {"PAR1\0"sv, kParquet},
     {"ARROW1\0"sv, "an Arrow or Feather file; convert it to CSV"},
     {"SQLite format 3\0"sv, "an SQLite database; export its tables as CSV"},
     {"\x89HDF"sv, "an HDF5 file; export its edges as CSV"},
     {"MATLAB 5.0 MAT"sv, "a MATLAB file; use the Matrix Market version"},
     {"\x93NUMPY"sv, "a NumPy array; save it as CSV"},
     {"$HDT\x01"sv, "an HDT file; convert it to N-Triples"},
     {"%PDF-"sv, "a PDF document"},
     {"7z\xBC\xAF"sv, "a 7-Zip archive; unpack it first"},
     {"Rar!\x1A"sv, "a RAR archive; unpack it first"},
     {"\x04\x22\x4D\x18"sv, "packed with lz4; unpack it first"}}};

// The encoding that an XML declaration, which is in ASCII, gives to the rest. A file that says it
// is UTF-16 and can be read this far has been saved again, and as good as always as UTF-8.
std::string declared_encoding(std::string_view declaration) {
  const std::size_t open = declaration.find_first_of("\"'", declaration.find("encoding"));
  if (open == declaration.npos) return "UTF-8";
  const std::string_view name =
      declaration.substr(open + 1, declaration.find(declaration[open], open + 1) - open - 1);
  const auto is_plain = [](char c) { return is_letter(c) || is_digit(c) || c == '-' || c == '_'; };
  if (name.empty() || lower_case(name).starts_with("utf")) return "UTF-8";
  if (!std::ranges::all_of(name, is_plain) || !open_converter(std::string(name)))
    throw Malformed("the XML declares the unknown encoding " + excerpt(name) +
                    "; name the right one with --encoding");
  return std::string(name);
}

const char* unmarked_utf16(std::string_view start) {
  const auto is_text = [](char c) { return (c >= ' ' && c <= '~') || c == '\t' || is_line_end(c); };
  if (start.size() < 4) return nullptr;
  if (is_text(start[0]) && start[1] == 0 && is_text(start[2]) && start[3] == 0) return "UTF-16LE";
  if (start[0] == 0 && is_text(start[1]) && start[2] == 0 && is_text(start[3])) return "UTF-16BE";
  return nullptr;
}

std::size_t ascii_prefix(std::string_view text) {
  return find_byte(text, 0, [](auto c) { return c < 0; });
}

// Whether text that starts with a high byte is unlike Windows-1252: it is UTF-8; or it is a whole
// word of high bytes, as in Cyrillic, Greek and the East Asian code pages; or it has a symbol
// before a letter, as where Central European code pages keep letters of their own.
bool is_foreign(std::string_view text) {
  if (first_character(text).bytes > 1) return true;
  const std::string_view run = text.substr(0, kLookahead);
  if (run.size() == kLookahead && std::ranges::none_of(run, is_ascii))
    return run.find_first_not_of(run[0]) != run.npos;
  constexpr std::string_view kSymbols = "\x9F\xA3\xA5\xAF\xB3\xB9\xBE";
  const bool letter_follows =
      text.size() > 1 && (is_letter(text[1]) || static_cast<unsigned char>(text[1]) >= 0xC0);
  return letter_follows && kSymbols.find(text[0]) != kSymbols.npos;
}

// Stops short of a word that the next bytes may go on with.
std::size_t plausible_1252_prefix(std::string_view text, bool ended) {
  for (std::size_t at = 0; at < text.size(); ++at) {
    if (is_ascii(text[at])) continue;
    const std::string_view rest = text.substr(at);
    const bool open = !ended && rest.size() < kLookahead && std::ranges::none_of(rest, is_ascii);
    if (open || is_foreign(rest)) return at;
  }
  return text.size();
}

}  // namespace

Decoder::Decoder(std::unique_ptr<Source> bytes, std::string encoding) : bytes_(std::move(bytes)) {
  if (!encoding.empty()) use(std::move(encoding));
}

bool Decoder::read(std::string& out) {
  if (!std::exchange(started_, true)) start();
  for (const std::size_t before = out.size();;) {
    if (!pending_.empty()) decode(out);
    if (ended_ && converter_ && pending_.empty()) flush(out);
    if (out.size() > before) return true;
    if (ended_ && pending_.empty()) return false;
    if (ended_ || pending_.size() >= kLookahead) refuse();
    if (converter_ || !pending_.empty()) {
      ended_ = !bytes_->read(pending_);
    } else {  // most text needs no change, and so no copy
      ended_ = !bytes_->read(out);
      const std::size_t end = before + unchanged_prefix(std::string_view(out).substr(before));
      pending_.assign(out, end);
      out.resize(end);
    }
  }
}

void Decoder::start() {
  ended_ = !read_at_least(*bytes_, pending_, kLookahead);
  for (const auto& [bytes, kind] : kBinaryKinds)
    if (has_signature(*bytes_, pending_, bytes))
      throw Malformed(std::string(kBinaryFile) + ": it is " + kind);
  for (const auto& [bytes, encoding] : kByteOrderMarks) {
    if (!pending_.starts_with(bytes)) continue;
    pending_.erase(0, bytes.size());
    return use(encoding);
  }
  if (const char* encoding = unmarked_utf16(pending_); encoding != nullptr && encoding_.empty())
    use(encoding);
  if (encoding_.empty() && has_signature(*bytes_, pending_, "<?xml")) {
    constexpr std::size_t kLongestDeclaration = 200;
    read_at_least(*bytes_, pending_, kLongestDeclaration);
    use(declared_encoding(pending_.substr(0, std::min(pending_.find('>'), kLongestDeclaration))));
  }
}

void Decoder::use(std::string encoding) {
  encoding_ = std::move(encoding);
  converter_.reset();
  if (encoding_ == "UTF-8") return;
  converter_ = open_converter(encoding_);
  if (!converter_)
    throw Failure(Fault::invalid_argument, "unknown encoding " + excerpt(encoding_) +
                                               "; `iconv --list` shows the known ones");
}

void Decoder::recognise_by_high_bytes() {
  if (first_character(pending_).bytes > 0) return use("UTF-8");
  const bool open = !ended_ && pending_.size() < kLookahead && !is_ascii(pending_.back());
  if (open) return;
  use("Windows-1252");
  guessed_code_page_ = true;
}

void Decoder::decode(std::string& out) {
  if (encoding_.empty() && !is_ascii(pending_[0])) recognise_by_high_bytes();
  std::size_t bytes = 0;
  if (converter_) {
    bytes = convert(guessed_code_page_ ? plausible_1252_prefix(pending_, ended_) : pending_.size(),
                    out);
  } else {
    bytes = unchanged_prefix(pending_);
    out.append(pending_, 0, bytes);
  }
  pending_.erase(0, bytes);
}

std::size_t Decoder::unchanged_prefix(std::string_view bytes) const {
  const std::size_t ascii = ascii_prefix(bytes);
  return encoding_.empty() ? ascii : ascii + valid_utf8_prefix(bytes.substr(ascii));
}

// In cp1255 and cp1258, iconv holds a letter back until it has seen that no accent follows.
void Decoder::flush(std::string& out) {
  std::array<char, 16> last{};
  char* to = last.data();
  std::size_t room = last.size();
  iconv(converter_.get(), nullptr, nullptr, &to, &room);
  out.append(last.data(), to);
}

std::size_t Decoder::convert(std::size_t bytes, std::string& out) {
  const std::size_t before = out.size();
  std::size_t room = 4 * bytes + 16;
  out.resize(before + room);
  char* from = pending_.data();
  char* to = out.data() + before;
  std::size_t left = bytes;
  iconv(converter_.get(), &from, &left, &to, &room);  // what it cannot convert stays pending
  out.resize(out.size() - room);
  return bytes - left;
}

void Decoder::refuse() const {
  const bool wide = encoding_.starts_with("UTF-16") || encoding_.starts_with("UTF-32");
  if (!wide && pending_.find('\0') != pending_.npos) throw Malformed(kBinaryFile);
  const std::string what = guessed_code_page_
                               ? "the text is neither UTF-8 throughout nor Windows-1252"
                               : "the text is not valid " + encoding();
  throw Malformed(what + " at " + excerpt(pending_.substr(0, pending_.find_first_of("\r\n"))) +
                  "; save the file as UTF-8, or name its encoding, as in --encoding cp1251");
}

}  // namespace waymark::formats
