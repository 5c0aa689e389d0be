#include "engine/formats/recognise.h"

#include <algorithm>
#include <array>
#include <optional>
#include <string_view>
#include <utility>

#include "engine/formats/rdf/turtle_reader.h"
#include "engine/formats/tables/numbered.h"
#include "engine/formats/text/strings.h"

namespace waymark::formats {
namespace {

// The first lines of a file, without the spaces around them.
struct Start {
  std::string_view text;  // from the first line that is neither empty nor a `#` comment
  std::string_view line;  // that line
  std::string lower;      // its start in lower case
};

Start start_of(std::string_view text) {
  for (std::string_view rest = text; !rest.empty(); text = rest) {
    const std::string_view line = trimmed(take_line(rest));
    constexpr std::size_t kEnough = 80;
    if (!line.empty() && line[0] != '#')
      return {stripped(text), line, lower_case(line.substr(0, kEnough))};
  }
  return {};
}

bool has_first_word(std::string_view line, std::string_view words) {
  return is_among(take_word(line), words);
}

bool is_dot(const Start& start) {
  std::string_view text = start.text;
  while (text.starts_with("//") || text.starts_with("/*")) {
    if (text[1] == '/')
      take_line(text);
    else
      text.remove_prefix(std::min(text.find("*/"), text.size() - 2) + 2);
    text = stripped(text);
  }
  constexpr std::size_t kLongestHead = 200;
  const std::size_t brace = text.substr(0, kLongestHead).find('{');
  if (brace == text.npos) return false;
  const std::string lower = lower_case(stripped(text.substr(0, brace)));
  std::string_view head = lower;
  if (has_first_word(head, " strict ")) take_word(head);
  const std::string_view keyword = take_word(head);
  // TriG has `GRAPH <name> {` and `GRAPH prefix:name {`.
  const bool is_name =
      head.starts_with('"') ? head.ends_with('"') : head.find_first_of(" \t\r\n<:") == head.npos;
  return is_among(keyword, " graph digraph ") && is_name;
}

bool is_json(const Start& start) {
  const auto follows = [&](std::string_view marks) {
    const std::string_view rest = stripped(start.text.substr(1));
    return rest.empty() || marks.find(rest[0]) != marks.npos;
  };
  if (start.line.find('\t') != start.line.npos && !start.line.ends_with('}')) return false;
  return (start.line.starts_with('{') && follows("\"}")) ||
         (start.line.starts_with('[') && follows("{[\""));
}

bool is_json_ld(const Start& start) {
  return is_json(start) && (start.text.find("\"@context\"") != start.text.npos ||
                            start.text.find("\"@id\"") != start.text.npos);
}

bool is_pajek(const Start& start) {
  std::string_view text = start.text;
  while (text.starts_with('%')) {
    take_line(text);
    text = stripped(text);
  }
  return has_first_word(lower_case(take_line(text)), " *vertices *network *arcs *edges ");
}

// Comments that start with `c`, and then a line such as `p edge 5 7`.
bool is_dimacs(const Start& start) {
  for (std::string_view text = start.text; !text.empty();) {
    std::string_view line = take_line(text);
    const std::string_view kind = take_word(line);
    if (kind.empty() || kind == "c") continue;
    return kind == "p" && !is_number(take_word(line)) && is_number(take_word(line)) &&
           is_number(take_word(line));
  }
  return false;
}

bool is_gml(const Start& start) {
  std::string_view text = start.text;
  while (has_first_word(text.substr(0, 10), " Creator Version ")) take_line(text);
  text = stripped(text);
  return text.starts_with("graph") && stripped(text.substr(5)).starts_with('[');
}

bool is_owl_syntax(const Start& start) {
  return std::ranges::any_of(std::array{"Prefix(", "Ontology(", "Prefix: ", "Ontology: <"},
                             [&](const char* word) { return start.line.starts_with(word); });
}

bool is_html(const Start& start) {
  return start.lower.starts_with("<!doctype html") || start.lower.starts_with("<html ") ||
         start.lower.starts_with("<html><") || start.lower == "<html>";
}

struct Unread {
  std::string_view extensions;
  bool (*matches)(const Start&);
  const char* message;
};

constexpr std::array<Unread, 15> kUnread{{
    {" .dot .gv ", is_dot,
     "Graphviz DOT, which cannot be imported; convert it to GraphML, or to a table with "
     "gvpr 'E { printf(\"%s\\t%s\\n\", tail.name, head.name) }'"},
    {" .jsonld ", is_json_ld,
     "JSON-LD, which cannot be imported; convert it to N-Triples or Turtle, as rdflib's rdfpipe "
     "does"},
    {" .json .jsonl .ndjson ", is_json,
     "JSON, which cannot be imported; convert it to a table, as jq's @csv does"},
    {" .paj ", is_pajek,
     "a Pajek network, which cannot be imported; convert it to GraphML, as NetworkX and igraph do"},
    {" .dimacs ", is_dimacs,
     "a DIMACS graph, which cannot be imported; keep only its lines that start with `a` or `e`, "
     "and pass --columns -,source,target with --label"},
    {" .gml ", is_gml,
     "GML, which cannot be imported; convert it to GraphML, as NetworkX and igraph do"},
    {" .gdf ", [](const Start& start) { return start.lower.starts_with("nodedef>"); },
     "GDF, which cannot be imported; have Gephi export it as GraphML"},
    {"", [](const Start& start) { return start.lower == "dl" || start.lower.starts_with("dl n="); },
     "UCINET DL, which cannot be imported; have Gephi export it as GraphML"},
    {"", [](const Start& start) { return start.line == "LEDA.GRAPH"; },
     "a LEDA graph, which cannot be imported; convert it to GraphML, as NetworkX does"},
    {" .tlp ", [](const Start& start) { return start.line.starts_with("(tlp "); },
     "a Tulip graph, which cannot be imported; have Gephi export it as GraphML"},
    {" .ofn .omn ", is_owl_syntax,
     "OWL in functional or Manchester syntax, which cannot be imported; save it as RDF/XML or "
     "Turtle"},
    {"", is_html, "an HTML page, and no graph; did a download fail?"},
    {" .metis ", nullptr, "a METIS graph, which cannot be imported; convert it to a list of edges"},
    {" .parquet ", nullptr, "a Parquet file, which cannot be imported; convert it to CSV"},
    {" .xlsx .xlsm .xlsb .ods ", nullptr,
     "a workbook, which cannot be imported; save the sheet as CSV"},
}};

bool is_xml(const Start& start) {
  const auto starts = [&](const char* text) { return start.line.starts_with(text); };
  if (std::ranges::any_of(std::array{"<?xml", "<!--", "<!DOCTYPE", "<graphml>", "<graphml "},
                          starts))
    return true;
  const std::string_view tag = start.text.substr(0, start.text.find('>'));
  return starts("<") && tag.find("xmlns") != tag.npos && tag.find_first_of(" \t\r\n") != tag.npos;
}

// A file whose first statement is faulty is still known by its first line, for a better error.
bool is_rdf(const Start& start) {
  const std::string_view line = start.line;
  if (line.find_first_of("<_[({") == 0 && starts_as_turtle(start.text)) return true;
  if (line.find('<') == line.npos) return false;
  if (has_first_word(start.lower, " @prefix @base prefix base ")) return true;
  const bool starts_with_term =
      line.starts_with('<') || line.starts_with("_:") || start.lower.starts_with("graph <");
  return starts_with_term && (line.ends_with('.') || line.ends_with(" ;") || line.ends_with('{') ||
                              line.ends_with('}'));
}

bool is_obo(const Start& start) {
  return start.line.starts_with("format-version:") || is_among(start.line, " [Term] [Typedef] ");
}

bool names_its_separator(InputFormat format) {
  return format == InputFormat::tsv || format == InputFormat::csv;
}

std::filesystem::path without_packing(const std::filesystem::path& file) {
  std::filesystem::path name = file.filename();
  while (is_among(lower_case(name.extension().string()), " .gz .bgz .bz2 .xz .zst .zstd "))
    name = name.stem();
  return name;
}

std::string extension_of(const std::filesystem::path& file) {
  return lower_case(without_packing(file).extension().string());
}

}  // namespace

InputFormat format_of_name(const std::filesystem::path& file) {
  constexpr std::array<std::pair<std::string_view, InputFormat>, 10> kExtensions{
      {{" .tsv .tab ", InputFormat::tsv},
       {" .csv ", InputFormat::csv},
       {" .edge ", InputFormat::edge},
       {" .nt ", InputFormat::nt},
       {" .nq ", InputFormat::nq},
       {" .ttl .turtle ", InputFormat::ttl},
       {" .trig ", InputFormat::trig},
       {" .graphml ", InputFormat::graphml},
       {" .obo ", InputFormat::obo},
       {" .mtx ", InputFormat::mtx}}};
  const std::string extension = extension_of(file);
  for (const Unread& unread : kUnread)
    if (is_among(extension, unread.extensions))
      throw Malformed(std::string("by its name this is ") + unread.message);
  for (const auto& [extensions, format] : kExtensions)
    if (is_among(extension, extensions)) return format;
  return InputFormat::automatic;
}

InputFormat format_of_content(TextInput& input, InputFormat named, const ImportOptions& options) {
  if (named != InputFormat::automatic && !names_its_separator(named)) return named;
  const Start start = start_of(input.sample());
  const InputFormat table = names_its_separator(named) ? named : InputFormat::txt;
  if (is_matrix_market(start.line)) return InputFormat::mtx;
  if (options.separator) return table;
  if (is_xml(start) && !is_html(start)) return InputFormat::automatic;
  if (!options.columns.empty()) return table;
  for (const Unread& unread : kUnread)
    if (unread.matches != nullptr && unread.matches(start))
      throw Malformed(std::string("this is ") + unread.message);
  if (is_obo(start)) return InputFormat::obo;
  if (names_its_separator(named) || options.header) return table;
  if (is_rdf(start)) return starts_as_quads(start.text) ? InputFormat::nq : InputFormat::trig;
  return !options.label && looks_like_edge_file(input) ? InputFormat::edge : table;
}

bool is_side_file(const std::filesystem::path& file) {
  const std::string name = lower_case(file.filename().string());
  // KONECT describes a graph in `meta.NAME`, `ent.NAME` and `rel.NAME`.
  const bool has_format = is_among(extension_of(file), " .csv .tsv .nt .ttl ");
  return name.starts_with('.') || name == "_success" || std::ranges::count(file, "__MACOSX") > 0 ||
         name.find("readme") != name.npos ||
         (!has_format && is_among(name.substr(0, name.find('.')),
                                  " license licence copying citation notice meta ent rel ")) ||
         is_among(extension_of(file), " .md .html .htm .pdf .png .jpg .bib .crc .md5 .sha256 ");
}

std::string bare_name(const std::filesystem::path& file) {
  return without_packing(file).stem().string();
}

}  // namespace waymark::formats
