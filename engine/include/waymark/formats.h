// Reading and writing graphs, changes, queries and answers as files.
//
// Wherever a file is read, `-` is standard input, and the compression (gzip, bzip2, xz or zstd),
// the encoding (UTF-8, UTF-16, UTF-32 or Windows-1252) and the line ends are recognised. A
// malformed file throws ErrorCode::invalid_input with its name and line. Text is written as UTF-8;
// a stream that fails throws ErrorCode::io.
#pragma once

#include <waymark/batch.h>
#include <waymark/core.h>
#include <waymark/options.h>
#include <waymark/rows.h>

#include <cstdint>
#include <filesystem>
#include <functional>
#include <iosfwd>
#include <optional>
#include <stop_token>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace waymark {

enum class InputFormat {
  automatic,  ///< By the file's extension, else by its content.
  tsv,
  csv,   ///< Separated by commas, semicolons, tabs or bars.
  txt,   ///< The same, or by runs of spaces.
  edge,  ///< The numbers of vertices, edges and labels, then `source target label` lines.
  nt,
  nq,
  ttl,
  trig,
  rdfxml,
  graphml,
  obo,
  mtx,  ///< Matrix Market.
};

/// The format of that name, as in "ttl". Throws ErrorCode::invalid_argument, with all the names.
InputFormat input_format(std::string_view name);

/// What to do where files put their vertices in several ID spaces, as `Firm.id|Town.id` does.
enum class IdSpaces {
  check,   ///< Name vertices by their IDs, and fail if two spaces have the same one.
  prefix,  ///< Name them by space and ID, as in `Firm:1`.
  merge,   ///< Take equal IDs for the same vertex.
};

enum class OutputFormat { tsv, csv, table, jsonl, dot, nt };

struct ImportOptions {
  InputFormat format = InputFormat::automatic;
  /// What each column of a table holds: "source", "label", "target", or anything else to skip it.
  /// Or else the header's own names for the source, the label if any, and the target.
  std::vector<std::string> columns{};
  /// Unset, a first row is a header if its names or its form show that.
  std::optional<bool> header{};
  std::optional<std::string> label{};  ///< For the rows of a table that give none.
  std::optional<std::string> base{};   ///< For RDF's relative IRIs; unset, the file's own.
  std::optional<char> separator{};     ///< A space stands for any run of spaces and tabs.
  std::string encoding{};              ///< As iconv names it; if empty, it is recognised.
  ProgressCallback progress{};
  std::stop_token cancel{};
  /// Tables with a row for each vertex, whose cells become edges that their columns label.
  std::vector<std::filesystem::path> vertices{};
  IdSpaces id_spaces = IdSpaces::check;
  bool undirected = false;         ///< Store each edge both ways, but for those to properties.
  std::uint64_t memory_limit = 0;  ///< In bytes; 0 is half of the memory at hand.
  unsigned threads = 0;            ///< 0 is one for each core. The result is the same.
  /// The most bytes that a packed file may unpack to. With 0, it is 1,000 times the file's size, or
  /// 256 MiB if that is more.
  std::uint64_t unpack_limit = 0;
};

struct ImportSummary {
  struct File {
    std::string name;
    std::uint64_t edges = 0;           ///< As many as it lists, new or not.
    std::string reading;               ///< For a person: its format, encoding and columns.
    std::vector<std::string> remarks;  ///< For a person: what was skipped or is in doubt.
  };
  std::vector<File> files;
  std::uint64_t edges_added = 0;  ///< Those that the graph did not have.
};

struct ExportOptions {
  OutputFormat format = OutputFormat::tsv;  ///< Or csv, nt or dot.
  /// In N-Triples, a name that is not an RDF term becomes an IRI that starts with this.
  std::string base = "urn:waymark:";
  std::stop_token cancel{};
};

struct PrintOptions {
  OutputFormat format = OutputFormat::tsv;  ///< Any but nt.
  bool header = true;
  bool lengths = false;  ///< Needs QueryOptions::lengths or QueryOptions::paths.
  bool paths = false;    ///< Needs QueryOptions::paths, and implies `lengths`.
  /// A table shows this many rows and counts the rest. It then also cuts long names and paths.
  std::optional<std::uint64_t> max_rows{};
  /// A table or a drawing shortens IRIs with these, as Snapshot::prefixes gives them.
  std::vector<std::pair<std::string, std::string>> prefixes{};
  std::stop_token cancel{};
};

/// Draws the rows and writes them as they come. Returns how many the answer has.
std::uint64_t write_rows(std::ostream& out, Rows& rows, const PrintOptions& options = {});

/// Draws a core's graph in Graphviz's DOT.
void write_dot(std::ostream& out, const Core& core);

/// The text with all that could drive a terminal spelled out, as in `\x1b`, but for tabs and line
/// feeds. Only tables and drawings are written this way; the other formats keep names as they are.
std::string printable(std::string_view text);

/// The label as a query must write it: as it is if it can be, or else in quotes.
std::string spell_label(std::string_view label);

struct ReadOptions {
  std::string encoding{};  ///< As iconv names it; if empty, it is recognised.
  std::stop_token cancel{};
  /// read_updates tells it, before the first batch concerned, if the encoding is only a guess.
  std::function<void(std::string_view)> remark{};
};

/// A whole file, such as a query, as UTF-8 with line feeds.
std::string read_text(const std::filesystem::path& file, const ReadOptions& options = {});

struct QueryLine {
  std::string text;
  std::optional<std::string> from;
  std::optional<std::string> to;
  std::uint64_t line = 0;
};

/// Reads a query a line, each optionally followed by a tab and `from`, and a tab and `to`. Empty
/// lines and comments are skipped.
std::vector<QueryLine> read_queries(const std::filesystem::path& file,
                                    const ReadOptions& options = {});

/// Reads tab-separated lines: `+` or `-`, then an edge or a vertex. Calls `apply` at each line
/// `commit` and at the file's end, if there are changes, without waiting for further input.
void read_updates(const std::filesystem::path& file, const std::function<void(const Batch&)>& apply,
                  const ReadOptions& options = {});

}  // namespace waymark
