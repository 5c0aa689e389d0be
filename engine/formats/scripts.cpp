// Reads what users write for a database to run: queries and updates.
#include <waymark/formats.h>

#include <utility>

#include "engine/formats/tables/records.h"
#include "engine/formats/text/strings.h"
#include "engine/formats/text/text_input.h"
#include "engine/formats/text/unpack.h"
#include "engine/guarded.h"
#include "query/syntax/names.h"

namespace waymark {
namespace {

using formats::RecordReader;
using formats::TextInput;

TextInput open_text(const std::filesystem::path& file, const ReadOptions& options) {
  return {formats::display_name(file),
          formats::decompressed(formats::file_source(file, options.cancel)), options.encoding};
}

std::string with_line_feeds(std::string_view text) {
  std::string out;
  out.reserve(text.size());
  char last = 0;
  for (const char c : text) {
    if (c != '\n' || last != '\r') out += c == '\r' ? '\n' : c;
    last = c;
  }
  return out;
}

QueryLine query_of(const RecordReader& records) {
  const auto fields = records.fields();
  if (fields[0].find('\0') != std::string_view::npos) records.fail(formats::kBinaryFile);
  if (fields[0].empty() || records.filled() > 3)
    records.fail("expected a query, then at most a tab and `from`, and a tab and `to`");
  const auto end = [&](std::size_t at) -> std::optional<std::string> {
    if (at >= fields.size() || fields[at].empty()) return std::nullopt;
    return std::string(fields[at]);
  };
  return {.text = std::string(fields[0]), .from = end(1), .to = end(2), .line = records.line()};
}

void add_change(const RecordReader& records, Batch& batch) {
  const auto fields = records.fields();
  const bool adds = fields[0] == "+";
  if (!adds && fields[0] != "-") {
    if (fields[0].find('\0') != std::string_view::npos) records.fail(formats::kBinaryFile);
    records.fail("expected `commit`, or `+` or `-` and fields separated by tabs, but found " +
                 formats::excerpt(fields[0]));
  }
  if (records.filled() == 2) {
    records.check_name(fields[1], "vertex");
    adds ? batch.add_vertex(fields[1]) : batch.remove_vertex(fields[1]);
    return;
  }
  if (records.filled() != 4)
    records.fail("expected a vertex, or a source, a label and a target, but found " +
                 formats::counted(records.filled() - 1, "field"));
  records.check_name(fields[1], "source");
  records.check_name(fields[2], "label");
  records.check_name(fields[3], "target");
  adds ? batch.add(fields[1], fields[2], fields[3]) : batch.remove(fields[1], fields[2], fields[3]);
}

}  // namespace

std::string spell_label(std::string_view label) { return query::syntax::spell_label(label); }

std::string read_text(const std::filesystem::path& file, const ReadOptions& options) {
  return detail::guarded([&] {
    TextInput input = open_text(file, options);
    for (std::size_t checked = 0; input.extend(); checked = input.window().size()) {
      const std::string_view text = input.window();
      if (const std::size_t zero = text.find('\0', checked); zero != text.npos)
        input.fail(1 + formats::count_line_ends(text.substr(0, zero)), formats::kBinaryFile);
    }
    return with_line_feeds(input.window());
  });
}

std::vector<QueryLine> read_queries(const std::filesystem::path& file, const ReadOptions& options) {
  return detail::guarded([&] {
    TextInput input = open_text(file, options);
    RecordReader records(input, {.plain_first = true});
    std::vector<QueryLine> queries;
    while (records.next())
      if (records.filled() > 0) queries.push_back(query_of(records));
    return queries;
  });
}

void read_updates(const std::filesystem::path& file, const std::function<void(const Batch&)>& apply,
                  const ReadOptions& options) {
  detail::guarded([&] {
    TextInput input = open_text(file, options);
    const char separator = formats::take_separator_line(input);
    RecordReader records(input, {.separator = separator != 0 ? separator : '\t'});
    Batch batch;
    bool remarked = !options.remark;
    const auto commit = [&] {
      if (options.cancel.stop_requested())
        throw Failure(Fault::cancelled, "cancelled reading " + input.name());
      if (input.is_guessing() && !std::exchange(remarked, true))
        options.remark(input.name() +
                       " is not UTF-8, and is read as Windows-1252; if that is wrong, name its "
                       "encoding with --encoding");
      if (!batch.empty()) apply(batch);
      batch.clear();
    };
    while (records.next()) {
      if (records.filled() == 1 && formats::lower_case(records.fields()[0]) == "commit") {
        commit();
      } else if (records.filled() > 0) {
        add_change(records, batch);
      }
    }
    commit();
  });
}

}  // namespace waymark
