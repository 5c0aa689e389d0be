// How a name is written in each format, so that it stays one name, and stays text.
#pragma once

#include <waymark/formats.h>

#include <string>
#include <string_view>

namespace waymark::formats {

// A name in a line of tsv, csv or jsonl. An empty one is a missing value.
void append_cell(std::string& out, std::string_view name, OutputFormat format);
// A quick test, true of most names, that this would add nothing but JSON's quotes.
bool is_plain(std::string_view name, OutputFormat format);

// Here `format` is tsv or csv.
constexpr char separator_of(OutputFormat format) {
  return format == OutputFormat::csv ? ',' : '\t';
}
bool needs_quotes(std::string_view field, OutputFormat format);
void append_field(std::string& out, std::string_view field, OutputFormat format);

// Whether a spreadsheet would run it. In CSV it then gets an apostrophe before it.
bool is_formula(std::string_view field);
void append_doubling_quotes(std::string& out, std::string_view text);

void append_json_string(std::string& out, std::string_view text);

// Appends ` -label-> to` or ` <-label- to`.
void append_step(std::string& out, std::string_view label, bool inverse, std::string_view to);

}  // namespace waymark::formats
