#include "engine/formats/graph_reader.h"

#include <utility>

#include "engine/formats/graph_file.h"
#include "engine/formats/obo_reader.h"
#include "engine/formats/rdf/iri.h"
#include "engine/formats/rdf/turtle_reader.h"
#include "engine/formats/recognise.h"
#include "engine/formats/tables/columns.h"
#include "engine/formats/tables/numbered.h"
#include "engine/formats/tables/table_reader.h"
#include "engine/formats/text/strings.h"
#include "engine/formats/xml/xml_reader.h"
#include "storage/support/failure.h"

namespace waymark::formats {
namespace {

void require(bool condition, const char* message) {
  if (!condition) throw Failure(Fault::invalid_argument, message);
}

bool is_table(InputFormat format) {
  return format == InputFormat::tsv || format == InputFormat::csv || format == InputFormat::txt;
}

bool is_like_turtle(InputFormat format) {
  return format == InputFormat::nt || format == InputFormat::nq || format == InputFormat::ttl ||
         format == InputFormat::trig;
}

void read_format(GraphFile& file) {
  if (is_table(file.format)) return read_table(file);
  if (file.lists_vertices && !file.in_archive)
    throw Malformed("--vertices takes a table; give this file without that flag");
  const ImportOptions& options = file.options;
  switch (file.format) {
    case InputFormat::edge: read_edge_file(file); break;
    case InputFormat::mtx: read_matrix_market(file); break;
    case InputFormat::obo: read_obo(file); break;
    default: is_like_turtle(file.format) ? read_turtle(file) : read_xml(file);
  }
  const bool is_graphml = file.format == InputFormat::graphml;
  if (options.header || options.separator || (!options.columns.empty() && !is_graphml) ||
      (options.label && !is_graphml && file.format != InputFormat::mtx))
    file.remarks.emplace_back("this is no table, so the flags for tables were not used");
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

GraphReader::GraphReader(const ImportOptions& options, std::size_t files, storage::Loader& loader,
                         IdSpaceList& spaces, std::size_t piece_bytes)
    : options_(options),
      has_several_(files > 1),
      piece_bytes_(piece_bytes != 0 ? piece_bytes : loader.workshop().batch_bytes() / 2 + 1),
      sink_(loader, options.undirected),
      spaces_(spaces) {}

void GraphReader::read(const std::filesystem::path& path, std::unique_ptr<Source> bytes,
                       bool lists_vertices) {
  const std::size_t before = summaries_.size();
  std::vector<std::string> skipped;
  try {
    unpack({path, std::move(bytes)}, options_.unpack_limit, [&](Member member) {
      if (member.in_archive && is_side_file(member.path))
        skipped.push_back(member.path.filename());
      else
        read_member(std::move(member), lists_vertices);
    });
    if (summaries_.size() == before) throw Malformed("the archive holds no graph file");
  } catch (const Malformed& fault) {
    throw Failure(Fault::invalid_input, display_name(path) + ": " + fault.what());
  }
  if (!skipped.empty())
    summaries_.back().remarks.push_back("skipped " + counted(skipped.size(), "file") +
                                        " of the archive, from " + excerpt(skipped.front()));
}

void GraphReader::read_member(Member member, bool lists_vertices) {
  const std::string name = display_name(member.path);
  InputFormat format = options_.format;
  try {
    if (format == InputFormat::automatic) format = format_of_name(member.path);
  } catch (const Malformed& fault) {
    throw Failure(Fault::invalid_input, name + ":1: " + fault.what());
  }
  // RDF is UTF-8 by definition, so other bytes in it are damage rather than a code page.
  TextInput input(
      name, std::move(member.bytes),
      is_like_turtle(format) && options_.encoding.empty() ? "UTF-8" : options_.encoding);
  GraphFile file{.path = std::move(member.path),
                 .input = input,
                 .format = format,
                 .options = options_,
                 .sink = sink_,
                 .spaces = spaces_,
                 .lent_header = lent_header_,
                 .piece_bytes = piece_bytes_,
                 .lists_vertices = lists_vertices,
                 .in_archive = member.in_archive,
                 .among_several = has_several_ || member.in_archive};
  const std::uint64_t edges_before = sink_.edges();
  try {
    if (options_.format == InputFormat::automatic)
      file.format = format_of_content(input, format, options_);
    read_format(file);
  } catch (const Malformed& fault) {
    input.fail(input.line(), fault.what());
  }
  summaries_.push_back({.name = name,
                        .edges = sink_.edges() - edges_before,
                        .reading = input.encoding() + member.packing + ", " + file.reading,
                        .remarks = std::move(file.remarks)});
}

std::vector<ImportSummary::File> GraphReader::finish() {
  sink_.feed().commit();
  return std::move(summaries_);
}

}  // namespace waymark::formats
