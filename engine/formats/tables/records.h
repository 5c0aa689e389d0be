// Splits text into records of fields, quoted as in CSV, with no allocation for a field.
//
// Spaces around a field are dropped. A quote counts only at the start of a field, and only if its
// closing quote ends the field; otherwise it is part of the name. Inside quotes, line breaks of the
// kind that ends the record become line feeds, so a file means the same with any line ends. A
// record is delivered as soon as its line has ended, without waiting for further input.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "engine/formats/text/text_input.h"

namespace waymark::formats {

inline constexpr std::size_t kMaxFields = std::size_t{1} << 16;

struct Dialect {
  char separator = '\t';     // a space stands for any run of spaces and tabs
  bool plain_first = false;  // whether quotes in the first field are just text
};

class RecordReader {
 public:
  RecordReader(TextInput& input, Dialect dialect) : input_(&input), dialect_(dialect) {}

  // Moves to the next record, which may be blank, or returns false at the end of the file.
  bool next();

  // Leaves the input at the start of the next line, for which it may have to wait.
  void finish_line_end();

  // Lines that start with `#` are skipped. After this, those that could be rows are not.
  void allow_hash_names() { hash_names_ = true; }

  // They last until the next record.
  std::span<const std::string_view> fields() const { return fields_; }
  // The number of fields up to the last that is not empty.
  std::size_t filled() const { return filled_; }
  bool holds_nul() const { return text_.substr(0, bytes_).find('\0') != text_.npos; }
  std::uint64_t line() const { return line_; }
  // The comments skipped so far that could be rows: they hold a separator, and no space follows
  // their `#`.
  struct Doubts {
    std::uint64_t count = 0;
    std::uint64_t first_line = 0;
  };
  Doubts doubtful_comments() const { return doubts_; }
  void forget_comments() { doubts_ = {}; }

  [[noreturn]] void fail(std::string_view message) const { input_->fail(line_, message); }
  // Runs `work`, and fails with the message of any Malformed that it throws.
  template <class Work>
  void blaming_record(const Work& work) const {
    try {
      work();
    } catch (const Malformed& fault) {
      fail(fault.what());
    }
  }
  // Fails unless the database can hold this as a name.
  void check_name(std::string_view name, std::string_view role) const;

 private:
  // Offsets in the window, which may move while a record is read.
  struct Place {
    std::size_t begin;
    std::size_t end;
    bool quoted;
  };

  enum class LineEnd { feed, pair, bare_return };

  bool has(std::size_t at) { return at < text_.size() || extend_to(at); }
  bool extend_to(std::size_t at);
  bool is_padding(char c) const;
  bool ends_field(char c) const;
  std::size_t skip_padding(std::size_t at);
  bool skip_comments();
  std::size_t scan_plain(std::size_t begin);
  bool scan_quoted(std::size_t& at);
  void finish_line(std::size_t at, std::uint64_t inner_lines);
  void note_line_end(LineEnd end);
  void make_fields();
  std::string_view unquote(std::string_view inside);

  TextInput* input_;
  Dialect dialect_;
  std::string_view text_;  // the window as it was when the record began
  std::vector<Place> places_;
  std::vector<std::string_view> fields_;
  std::string unquoted_;
  std::size_t bytes_ = 0;  // of the record
  std::size_t filled_ = 0;
  std::uint64_t line_ = 1;
  Doubts doubts_;
  bool hash_names_ = false;
  bool after_return_ = false;  // the last line ended in a carriage return, and input stopped there
  LineEnd line_end_ = LineEnd::feed;       // of the record
  std::optional<LineEnd> first_line_end_;  // which a last record without one is taken to have
};

// Consumes the line `sep=;`, by which a file tells Excel its separator, and returns that, or 0.
char take_separator_line(TextInput& input);

}  // namespace waymark::formats
