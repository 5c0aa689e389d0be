// A recursive-descent parser for Turtle and TriG, and for their subsets N-Triples and N-Quads. Each
// private function is named after the production of the W3C's grammars that it reads.
#pragma once

#include <waymark/formats.h>

#include <cstddef>
#include <functional>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "engine/formats/rdf/nodes.h"
#include "engine/formats/rdf/turtle_lexer.h"

namespace waymark::formats {

inline constexpr std::size_t kMaxTurtleDepth = 1000;

// What the statements so far have done to the meaning of the next.
struct TurtleContext {
  std::string base;
  std::map<std::string, std::string, std::less<>> prefixes{};
  storage::Prefixes first_meanings{};
  bool in_graph = false;  // between the braces of TriG
  bool has_named_graphs = false;

  friend bool operator==(const TurtleContext&, const TurtleContext&) = default;
};

class TurtleParser {
 public:
  // Without a sink, it only checks the text and counts its blank nodes.
  TurtleParser(TextInput& input, InputFormat format, TurtleContext& context, BlankNodes& blanks,
               GraphSink* sink)
      : lexer_(input), format_(format), context_(context), blanks_(blanks), sink_(sink) {}

  // Reads a statement, or a brace of TriG. Returns false at the end of the text.
  bool next();
  // Fails if the text has ended within braces.
  void finish() const;

 private:
  void line_statement();
  bool directive();
  void prefix_declaration();
  void base_declaration();
  bool graph_keyword();
  void open_graph(bool is_named);
  void triples_or_graph();
  void predicate_object_list(Name subject, std::size_t depth);
  void object(Name subject, std::string_view predicate, std::size_t depth);
  void rest_of_brackets(Name node, std::size_t depth);
  void rest_of_collection(Node cell, std::size_t depth);

  // These return false, and read nothing, if no such term comes next.
  bool iri(std::string& name);
  bool iri_or_label(Node& node);
  bool literal(Node& node);

  void bracketed_iri(std::string& name);
  std::string declared_iri();
  void end_statement(std::string_view wanted);
  void require(char mark, std::string_view wanted);
  bool is_line_based() const { return format_ == InputFormat::nt || format_ == InputFormat::nq; }
  void add(Name subject, std::string_view predicate, Name object) {
    if (sink_ != nullptr) add_triple(*sink_, subject, predicate, object);
  }

  TurtleLexer lexer_;
  InputFormat format_;
  TurtleContext& context_;
  BlankNodes& blanks_;
  GraphSink* sink_;
  // Kept from statement to statement for their memory.
  Node subject_, object_, graph_;
  std::vector<std::string> predicates_ = std::vector<std::string>(kMaxTurtleDepth + 1);  // by depth
  std::string text_, word_, datatype_;
};

}  // namespace waymark::formats
