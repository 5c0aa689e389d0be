#include "engine/formats/graph_reader.h"

#include <array>
#include <utility>

#include "engine/formats/rdf/iri.h"
#include "engine/formats/rdf/rdf_reader.h"
#include "engine/formats/tables/columns.h"
#include "engine/formats/tables/edge_reader.h"
#include "engine/formats/tables/table_reader.h"
#include "engine/formats/text/strings.h"
#include "storage/support/failure.h"

namespace waymark::formats {
namespace {

InputFormat format_of_name(const std::filesystem::path& file) {
  constexpr std::array<std::pair<std::string_view, InputFormat>, 8> kExtensions{
      {{".tsv", InputFormat::tsv},
       {".tab", InputFormat::tsv},
       {".csv", InputFormat::csv},
       {".edge", InputFormat::edge},
       {".nt", InputFormat::nt},
       {".nq", InputFormat::nq},
       {".ttl", InputFormat::ttl},
       {".turtle", InputFormat::ttl}}};
  std::filesystem::path name = lower_case(file.filename().string());
  if (name.extension() == ".gz") name = name.stem();
  for (const auto& [extension, format] : kExtensions)
    if (name.extension() == extension) return format;
  return InputFormat::automatic;
}

// The first line that is neither empty nor a comment.
std::string_view first_line(std::string_view text) {
  while (!text.empty()) {
    const std::size_t end = std::min(text.find_first_of("\r\n"), text.size() - 1) + 1;
    const std::string_view line = trimmed(text.substr(0, end - is_line_end(text[end - 1])));
    if (!line.empty() && line[0] != '#') return line;
    text.remove_prefix(end);
  }
  return {};
}

bool describes_table(const ImportOptions& options) {
  return !options.columns.empty() || options.header || options.label || options.separator;
}

InputFormat format_of_content(TextInput& input, const ImportOptions& options) {
  if (describes_table(options)) return InputFormat::txt;
  const std::string_view line = first_line(input.sample());
  if (line.starts_with("<?xml") || line.starts_with("{\"") || line.starts_with("[{") ||
      line == "{" || line == "[")
    input.fail(1, "XML and JSON cannot be imported; convert the file to a table or to Turtle");
  if (const auto format = rdf_format_of(line)) return *format;
  return looks_like_edge_file(input) ? InputFormat::edge : InputFormat::txt;
}

bool is_rdf(InputFormat format) {
  return format == InputFormat::nt || format == InputFormat::nq || format == InputFormat::ttl;
}

void require(bool condition, const char* message) {
  if (!condition) throw Failure(Fault::invalid_argument, message);
}

}  // namespace

void check_options(const ImportOptions& options) {
  if (const auto& label = options.label)
    require(!label->empty() && is_utf8(*label), "--label must be UTF-8 text, and not empty");
  if (const auto separator = options.separator)
    require(
        is_ascii(*separator) && *separator != 0 && *separator != '"' && !is_line_end(*separator),
        "--separator must be an ASCII character other than a quote or a line end");
  if (options.base)
    require(is_absolute_iri(*options.base),
            "--base must be an absolute IRI, such as http://example.org/");
  const std::size_t columns = options.columns.size();
  require(columns == 0 || is_header(options.columns) ||
              ((columns == 2 || columns == 3) && options.header != false),
          "--columns must name a source and a target, as in source,target,label");
}

ImportSummary::File read_graph(const std::filesystem::path& file, std::unique_ptr<Source> bytes,
                               const ImportOptions& options, GraphSink& sink) {
  InputFormat format = options.format;
  if (format == InputFormat::automatic) format = format_of_name(file);
  // RDF is UTF-8 by definition, so other bytes in it are damage rather than a code page.
  TextInput input(display_name(file), std::move(bytes),
                  is_rdf(format) && options.encoding.empty() ? "UTF-8" : options.encoding);
  if (format == InputFormat::automatic) format = format_of_content(input, options);

  ImportSummary::File summary;
  if (is_rdf(format)) {
    const std::string own_iri = file == "-" ? "" : file_iri(file);
    summary = read_rdf(input, format, options.base.value_or(own_iri), sink);
  } else {
    summary = format == InputFormat::edge ? read_edge_file(input, sink)
                                          : read_table(input, format, options, sink);
  }
  if (describes_table(options) && (is_rdf(format) || format == InputFormat::edge))
    summary.remarks.emplace_back("this is no table, so the flags for tables were not used");
  summary.name = input.name();
  summary.reading = input.description() + ", " + summary.reading;
  return summary;
}

}  // namespace waymark::formats
