#include "engine/cli/usage.h"

#include <algorithm>
#include <initializer_list>

#include "engine/cli/values.h"

namespace waymark::cli {
namespace {

using Setter = std::function<void(const std::string&)>;

template <class Member>
Setter assign(Member& member) {
  return [&member](const std::string& text) { member = text; };
}

template <class Member, class Parse>
Setter assign(Member& member, Parse parse) {
  return [&member, parse](const std::string& text) { member = parse(text); };
}

template <class List>
Setter append(List& list) {
  return [&list](const std::string& text) { list.emplace_back(text); };
}

Flag toggle(const char* name, bool& member, const char* help) {
  return {name, "", help, [&member](const std::string&) { member = true; }};
}

template <class Value, class Member>
Flag choice(const char* name, Member& member, const char* help,
            const std::vector<std::pair<std::string, Value>>& choices) {
  std::string words;
  for (const auto& entry : choices) words += (words.empty() ? "" : "|") + entry.first;
  return {name, words, help, [&member, choices, words](const std::string& text) {
            for (const auto& [word, value] : choices)
              if (word == text) return void(member = value);
            refuse("expected " + words + ", but found '" + text + "'");
          }};
}

std::vector<Flag> joined(std::initializer_list<std::vector<Flag>> groups) {
  std::vector<Flag> flags;
  for (const auto& group : groups) flags.insert(flags.end(), group.begin(), group.end());
  return flags;
}

Flag database(std::filesystem::path& folder) {
  return {"DB", "", "The database's folder", assign(folder), Times::once};
}

Flag encoding(std::string& name) {
  return {"--encoding", "NAME", "If not UTF-8, UTF-16 or Windows-1252, such as cp1251",
          assign(name)};
}

Flag threads(unsigned& count) {
  const auto parse = [](const std::string& text) {
    constexpr unsigned kMaxThreads = 1024;
    return static_cast<unsigned>(parse_count(text, 0, kMaxThreads));
  };
  return {"--threads", "N", "Default: one for each core", assign(count, parse)};
}

Flag memory_limit(std::uint64_t& bytes) {
  return {"--memory-limit", "SIZE", "Such as 2G; default: half of the memory at hand",
          assign(bytes, parse_bytes)};
}

Flag cache(OpenOptions& open) {
  const auto parse = [](const std::string& text) { return text == "0" ? 0 : parse_bytes(text); };
  return {"--cache", "SIZE", "The most memory for pages read from disk, such as 256M",
          assign(open.cache_bytes, parse)};
}

// Those that `query` and `time` share.
std::vector<Flag> evaluation_flags(QueryOptions& options) {
  const auto set_parameter = [&options](const std::string& text) {
    const std::size_t start = text.starts_with('$') ? 1 : 0;
    const std::size_t equals = text.find('=');
    if (equals == text.npos || equals == start)
      refuse("expected NAME=VERTEX, but found '" + text + "'");
    if (!options.params.emplace(text.substr(start, equals - start), text.substr(equals + 1)).second)
      refuse("'" + text.substr(0, equals) + "' is given twice");
  };
  const auto parse_timeout = [](const std::string& text) {
    return std::chrono::duration<double>(parse_seconds(text));
  };
  return {
      choice<Match>("--match", options.match, "How rules match; default: homomorphism",
                    {{"homomorphism", Match::homomorphism},
                     {"isomorphism", Match::isomorphism},
                     {"simulation", Match::simulation},
                     {"dual-simulation", Match::dual_simulation}}),
      {"--param", "NAME=VERTEX", "The vertex for $NAME in a rule; may be repeated", set_parameter,
       Times::any},
      choice<IndexMode>("--index", options.index, "When to use the index; the rows are the same",
                        {{"auto", IndexMode::automatic},
                         {"always", IndexMode::always},
                         {"never", IndexMode::never}}),
      {"--timeout", "SECONDS", "Fail if a query takes longer",
       assign(options.timeout, parse_timeout)},
      memory_limit(options.memory_limit),
      threads(options.threads)};
}

}  // namespace

Usage usage_of(ImportCommand& command) {
  ImportOptions& options = command.options;
  const auto set_header = [&options](bool header) -> Setter {
    return [&options, header](const std::string&) {
      if (options.header) refuse("--header and --no-header exclude each other");
      options.header = header;
    };
  };
  const auto parse_columns = [](const std::string& text) { return split(text, ','); };
  return {"import",
          "Create a database from files, or add them to one",
          {database(command.database),
           {"FILE", "", "A graph file, perhaps packed; - is standard input", append(command.files),
            Times::any},
           {"--vertices", "FILE", "A table with a row for each vertex; may be repeated",
            append(options.vertices), Times::any},
           choice<InputFormat>("--format", options.format, "Default: by the name, else the content",
                               {{"tsv", InputFormat::tsv},
                                {"csv", InputFormat::csv},
                                {"txt", InputFormat::txt},
                                {"edge", InputFormat::edge},
                                {"nt", InputFormat::nt},
                                {"nq", InputFormat::nq},
                                {"ttl", InputFormat::ttl},
                                {"trig", InputFormat::trig},
                                {"rdfxml", InputFormat::rdfxml},
                                {"graphml", InputFormat::graphml},
                                {"obo", InputFormat::obo},
                                {"mtx", InputFormat::mtx}}),
           {"--columns", "LIST", "What each column holds: source, label, target, or - to skip it",
            assign(options.columns, parse_columns)},
           {"--header", "", "The first row names the columns", set_header(true)},
           {"--no-header", "", "The first row is an edge", set_header(false)},
           {"--label", "LABEL", "The label of edges that have none", assign(options.label)},
           {"--separator", "CHARACTER", "What stands between fields; also tab or space",
            assign(options.separator, parse_separator)},
           encoding(options.encoding),
           {"--base", "IRI", "The base of relative IRIs in RDF", assign(options.base)},
           choice<IdSpaces>("--id-spaces", options.id_spaces,
                            "Name vertices as in Firm:1, or take equal IDs for one vertex",
                            {{"prefix", IdSpaces::prefix}, {"merge", IdSpaces::merge}}),
           toggle("--undirected", options.undirected, "Store each edge both ways"),
           memory_limit(options.memory_limit),
           threads(options.threads),
           {"--unpack-limit", "SIZE",
            "The most that a file may unpack to; default: 1,000 times its size",
            assign(options.unpack_limit, parse_bytes)}},
          "  waymark import social.db people.csv\n"
          "  waymark import web.db links.txt.gz --label links_to\n"
          "  waymark import roads.db roads.tsv --columns source,target,-,label\n"
          "  waymark import firms.db seats.csv --vertices firms.csv --id-spaces prefix\n"
          "  waymark import rdf.db dump.nt.xz --memory-limit 1G"};
}

Usage usage_of(IndexCommand& command) {
  IndexOptions& options = command.options;
  const auto set_k = [&command](const std::string& text) {
    command.has_k = true;
    command.options.k = static_cast<unsigned>(std::min<std::uint64_t>(
        parse_count(text, 1, unlimited), std::numeric_limits<unsigned>::max()));
  };
  return {
      "index",
      "Build the index that speeds up conjunctive path queries",
      {database(command.database),
       {"--k", "N", "The largest diameter that one lookup answers; default: 2", set_k},
       {"--intersections", "N|unlimited", "The most conjuncts in a stored intersection; default: 2",
        assign(options.intersections, parse_bound)},
       toggle("--full", options.full, "Also store intersections at the top of a query"),
       {"--budget", "PAIRS|unlimited", "Leave out the costliest label sequences to fit this",
        assign(options.budget, parse_bound)},
       {"--interest", "EXPR", "Index only what such queries need; may be repeated",
        append(options.interests), Times::any},
       memory_limit(options.memory_limit),
       threads(options.threads),
       toggle("--drop", command.drop, "Remove the index")},
      "  waymark index social.db\n"
      "  waymark index social.db --k 3 --interest 'knows/knows/knows & likes'\n"
      "  waymark index social.db --drop"};
}

using Ends = std::optional<std::vector<std::string>>;

Setter add_end(Ends& ends) {
  return [&ends](const std::string& name) { (ends ? *ends : ends.emplace()).push_back(name); };
}

// An empty file leaves no vertex, rather than all.
Setter add_ends(Ends& ends) {
  return [&ends](const std::string& file) {
    if (!ends) ends.emplace();
    for (std::string& line : split(read_text(file), '\n')) {
      if (line.ends_with('\r')) line.pop_back();
      if (!line.empty()) ends->push_back(std::move(line));
    }
  };
}

std::vector<Flag> flags_of(QuerySettings& settings) {
  QueryOptions& options = settings.options;
  const auto parse_limit = [](const std::string& text) { return parse_count(text, 0, unlimited); };
  return joined(
      {{{"--from", "VERTEX", "Only pairs with this source; may be repeated",
         add_end(options.sources), Times::any},
        {"--to", "VERTEX", "Only pairs with this target; may be repeated", add_end(options.targets),
         Times::any},
        {"--from-file", "FILE", "The same for the vertex on each line", add_ends(options.sources)},
        {"--to-file", "FILE", "The same for the vertex on each line", add_ends(options.targets)},
        toggle("--count", settings.count, "Print only the number of rows"),
        toggle("--lengths", options.lengths, "Add the length of a shortest matching path"),
        toggle("--paths", options.paths, "Add that length, and the path"),
        toggle("--all-paths", options.all_paths, "As --paths, with a row for every shortest path"),
        {"--limit", "N", "Stop after this many rows", assign(options.limit, parse_limit)},
        toggle("--sort", options.sort, "Order the rows by their names"),
        {"--order-by", "COLUMN[:desc],...", "Order the rows by these columns, numbers by value",
         append(options.order_by)},
        choice<OutputFormat>("--format", settings.format, "Default: table on a terminal, else tsv",
                             {{"table", OutputFormat::table},
                              {"tsv", OutputFormat::tsv},
                              {"csv", OutputFormat::csv},
                              {"jsonl", OutputFormat::jsonl},
                              {"dot", OutputFormat::dot}}),
        toggle("--no-header", settings.no_header, "Leave out the names of the columns"),
        {"--max-rows", "N|unlimited", "The rows that a table shows; default: --limit, or 100",
         assign(settings.max_rows, parse_bound)},
        toggle("--explain", settings.explain, "Print the plan instead of the rows")},
       evaluation_flags(options)});
}

Usage usage_of(QueryCommand& command) {
  return {
      "query", "Answer a path expression, a grammar or rules",
      joined({{database(command.database),
               {"TEXT", "", "The query; - is standard input", assign(command.text)},
               {"--file", "FILE", "Read the query from a file", assign(command.file)}},
              flags_of(command.settings),
              {cache(command.open), encoding(command.read.encoding)}}),
      "  waymark query social.db 'knows/knows & likes' --from ann\n"
      "  waymark query social.db 'knows+' --from ann --to cy --paths\n"
      "  waymark query social.db 'S -> ^parent S parent | ^parent parent' --count\n"
      "  waymark query social.db 'ans(x) <- ($who, knows+, x)' --param who=ann\n"
      "  waymark query social.db 'knows+' --from ann --paths --format dot | dot -Tsvg > ann.svg"};
}

Usage usage_of(TimeCommand& command) {
  const auto parse_runs = [](const std::string& text) { return parse_count(text, 1, unlimited); };
  return {"time", "Time queries, printing rows and microseconds for each",
          joined({{database(command.database),
                   {"FILE", "", "A query a line, then optionally a tab and from, a tab and to",
                    assign(command.file), Times::once},
                   {"--runs", "N", "Print the best of this many runs; default: 1",
                    assign(command.runs, parse_runs)},
                   toggle("--lengths", command.options.lengths,
                          "Also find shortest paths, and print the sum of their lengths"),
                   toggle("--names", command.names, "Also read every name of every row")},
                  evaluation_flags(command.options),
                  {cache(command.open), encoding(command.read.encoding)}}),
          "  waymark time social.db queries.txt --runs 5\n"
          "  printf 'knows+\\tann\\n' | waymark time social.db - --index never"};
}

Usage usage_of(UpdateCommand& command) {
  return {
      "update",
      "Add and remove edges and vertices, in atomic batches",
      {database(command.database),
       {"FILE", "", "Tab-separated lines: + or -, then an edge or a vertex; or commit",
        assign(command.file), Times::once},
       toggle("--no-sync", command.no_sync, "Faster, but a power loss may take the last batches"),
       encoding(command.read.encoding)},
      "  waymark update social.db changes.tsv\n"
      "  printf '+\\tann\\tknows\\tdee\\n-\\tbob\\ncommit\\n' | waymark update social.db -"};
}

Usage usage_of(ExportCommand& command) {
  return {"export",
          "Write the whole graph to standard output",
          {database(command.database),
           choice<OutputFormat>("--format", command.options.format,
                                "Default: tsv, which imports as the same graph",
                                {{"tsv", OutputFormat::tsv},
                                 {"csv", OutputFormat::csv},
                                 {"nt", OutputFormat::nt},
                                 {"dot", OutputFormat::dot}}),
           {"--base", "IRI", "For names that are not RDF terms; default: " + command.options.base,
            assign(command.options.base)}},
          "  waymark export social.db | gzip > social.tsv.gz\n"
          "  waymark export social.db --format dot | dot -Tpng > social.png"};
}

Usage usage_of(InfoCommand& command) {
  return {"info",
          "Show the size of the graph and of its index",
          {database(command.database),
           choice<Report>("--format", command.format, "Default: text",
                          {{"text", Report::text}, {"json", Report::json}})},
          "  waymark info social.db\n"
          "  waymark info social.db --format json"};
}

Usage usage_of(CheckCommand& command) {
  return {"check",
          "Verify every checksum, and the index against the graph",
          {database(command.database), threads(command.options.threads)},
          "  waymark check social.db"};
}

Usage usage_of(BackupCommand& command) {
  return {"backup",
          "Copy a database to a new folder",
          {database(command.database),
           {"TARGET", "", "The folder to create", assign(command.target), Times::once}},
          "  waymark backup social.db social-monday.db"};
}

Usage usage_of(CoreCommand& command) {
  return {"core",
          "Print the smallest equivalent of a conjunctive path query, or compare two",
          {{"EXPR", "", "One query to reduce, or two to compare", append(command.expressions),
            Times::any},
           {"--file", "FILE", "Reduce each line of a file", assign(command.file)},
           choice<Report>("--format", command.format, "Default: text",
                          {{"text", Report::text}, {"json", Report::json}, {"dot", Report::dot}}),
           encoding(command.read.encoding)},
          "  waymark core 'a/^a/a & a'\n"
          "  waymark core 'a/(b & c)' 'a/b & a/c'\n"
          "  waymark core --file queries.txt --format json"};
}

Usage usage_of(ShellCommand& command) {
  return {"shell",
          "Ask queries at a prompt, with history and completion",
          {database(command.database), cache(command.open)},
          "  waymark shell social.db"};
}

}  // namespace waymark::cli
