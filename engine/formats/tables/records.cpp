#include "engine/formats/tables/records.h"

#include <utility>

#include "engine/formats/graph_sink.h"
#include "engine/formats/text/scan.h"
#include "engine/formats/text/strings.h"

namespace waymark::formats {

bool RecordReader::next() {
  if (!skip_comments()) return false;
  line_ = input_->line();
  places_.clear();
  bool any_quoted = false;
  std::size_t at = 0;
  for (;; ++at) {
    at = skip_padding(at);
    const bool quoted = has(at) && text_[at] == '"' && !(dialect_.plain_first && places_.empty()) &&
                        scan_quoted(at);
    if (!quoted) at = scan_plain(at);
    any_quoted |= quoted;
    if (!has(at) || is_line_end(text_[at])) break;
    if (places_.size() == kMaxFields)
      fail("the row has more than the limit of " + counted(kMaxFields, "field"));
  }
  bytes_ = at;
  finish_line(at, any_quoted ? count_line_ends(text_.substr(0, at)) : 0);
  unquoted_.clear();
  if (any_quoted) unquoted_.reserve(at);  // so that it does not move under the fields
  make_fields();
  return true;
}

void RecordReader::check_name(std::string_view name, std::string_view role) const {
  blaming_record([&] { formats::check_name(name, role); });
}

void RecordReader::finish_line_end() {
  text_ = input_->window();
  if (!std::exchange(after_return_, false)) return;
  const bool is_pair = has(0) && text_[0] == '\n';
  note_line_end(is_pair ? LineEnd::pair : LineEnd::bare_return);
  if (is_pair) input_->consume(1, 0);
  text_ = input_->window();
}

bool RecordReader::extend_to(std::size_t at) {
  while (at >= input_->window().size() && input_->extend()) {
  }
  text_ = input_->window();
  return at < text_.size();
}

bool RecordReader::is_padding(char c) const {
  return c == ' ' || (c == '\t' && dialect_.separator != '\t');
}

bool RecordReader::ends_field(char c) const {
  return c == dialect_.separator || is_line_end(c) || (c == '\t' && dialect_.separator == ' ');
}

std::size_t RecordReader::skip_padding(std::size_t at) {
  while (has(at) && is_padding(text_[at])) ++at;
  return at;
}

// Leaves the window at the start of a record, if there is one.
bool RecordReader::skip_comments() {
  while (true) {
    finish_line_end();
    if (!has(0)) return false;
    const std::size_t start = skip_padding(0);
    if (!has(start) || text_[start] != '#') return true;
    std::size_t end = start;
    while (has(end) && !is_line_end(text_[end])) ++end;
    const std::string_view line = text_.substr(start, end - start);
    if (!line.starts_with("# ") && line.find(dialect_.separator) != line.npos) {
      if (hash_names_) return true;
      if (doubts_.count++ == 0) doubts_.first_line = input_->line();
    }
    finish_line(end, 0);
  }
}

std::size_t RecordReader::scan_plain(std::size_t begin) {
  std::size_t at = begin;
  const auto separator = static_cast<signed char>(dialect_.separator);
  const auto other = static_cast<signed char>(separator == ' ' ? '\t' : separator);
  do {
    at = find_byte(text_, at, [=](auto c) {
      return (c == separator) | (c == other) | (c == '\n') | (c == '\r');
    });
  } while (at == text_.size() && extend_to(at));
  std::size_t end = at;
  while (end > begin && is_padding(text_[end - 1])) --end;
  const bool trailing_spaces = dialect_.separator == ' ' && end == begin && !places_.empty();
  if (!trailing_spaces) places_.push_back({begin, end, false});
  return at;
}

// Moves `at` from an opening quote to the end of the field, unless the quote is just text.
bool RecordReader::scan_quoted(std::size_t& at) {
  const auto opening_line = [&] { return line_ + count_line_ends(text_.substr(0, at)); };
  std::size_t close = at + 1;
  for (;; ++close) {
    if (!has(close))
      input_->fail(opening_line(), "a quote opens a field here, and nothing closes it");
    if (text_[close] != '"') continue;
    if (!has(close + 1) || text_[close + 1] != '"') break;
    ++close;
  }
  const std::size_t end = dialect_.separator == ' ' ? close + 1 : skip_padding(close + 1);
  if (has(end) && !ends_field(text_[end])) {
    if (count_line_ends(text_.substr(at, close - at)) == 0) return false;
    input_->fail(opening_line(),
                 "a quote opens a field here, and the next one, on a later line, does not end a "
                 "field; write a quote inside quotes twice");
  }
  places_.push_back({at + 1, close, true});
  at = end;
  return true;
}

void RecordReader::finish_line(std::size_t at, std::uint64_t inner_lines) {
  std::size_t bytes = 1;
  if (at == text_.size()) {
    line_end_ = first_line_end_.value_or(LineEnd::feed);
    return input_->consume(at, inner_lines);
  }
  if (text_[at] == '\n') {
    note_line_end(LineEnd::feed);
  } else if (inner_lines == 0 && at + 1 == text_.size()) {
    after_return_ = true;  // only a record with line breaks of its own must wait for what follows
  } else {
    bytes = has(at + 1) && text_[at + 1] == '\n' ? 2 : 1;
    note_line_end(bytes == 2 ? LineEnd::pair : LineEnd::bare_return);
  }
  input_->consume(at + bytes, inner_lines + 1);
}

void RecordReader::note_line_end(LineEnd end) {
  line_end_ = end;
  if (!first_line_end_) first_line_end_ = end;
}

void RecordReader::make_fields() {
  fields_.clear();
  filled_ = 0;
  for (const auto& [begin, end, quoted] : places_) {
    const std::string_view field(text_.data() + begin, end - begin);
    fields_.push_back(quoted ? unquote(field) : field);
    if (!field.empty()) filled_ = fields_.size();
  }
}

std::string_view RecordReader::unquote(std::string_view inside) {
  const std::size_t begin = unquoted_.size();
  for (std::size_t at = 0; at < inside.size(); ++at) {
    const bool pair = inside[at] == '\r' && at + 1 < inside.size() && inside[at + 1] == '\n';
    if (inside[at] == '"' || (pair && line_end_ != LineEnd::feed)) ++at;
    unquoted_ += inside[at] == '\r' && line_end_ == LineEnd::bare_return ? '\n' : inside[at];
  }
  return std::string_view(unquoted_).substr(begin);
}

char take_separator_line(TextInput& input) {
  constexpr std::string_view kStart = "sep=";
  constexpr std::size_t kLength = kStart.size() + 1;
  const auto may_match = [&] {
    const std::string start = lower_case(input.window().substr(0, kStart.size()));
    return kStart.starts_with(start);
  };
  while (may_match() && input.window().size() < kLength + 2 && input.extend()) {
  }
  const std::string_view text = input.window();
  if (!may_match() || text.size() <= kLength || !is_line_end(text[kLength])) return 0;
  const char separator = text[kStart.size()];
  if (is_line_end(separator) || separator == '"') return 0;
  input.consume(kLength + (text.substr(kLength).starts_with("\r\n") ? 2 : 1));
  return separator;
}

}  // namespace waymark::formats
