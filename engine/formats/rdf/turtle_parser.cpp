#include "engine/formats/rdf/turtle_parser.h"

#include <utility>

#include "engine/formats/rdf/terms.h"
#include "engine/formats/text/strings.h"

namespace waymark::formats {
namespace {

std::size_t deeper(std::size_t depth) {
  if (depth == kMaxTurtleDepth)
    throw Malformed("brackets are nested deeper than the limit of " +
                    std::to_string(kMaxTurtleDepth));
  return depth + 1;
}

std::string_view inside(std::string_view iri) { return iri.substr(1, iri.size() - 2); }

}  // namespace

bool TurtleParser::next() {
  if (lexer_.peek() == TurtleLexer::kEnd) return false;
  if (is_line_based()) {
    line_statement();
  } else if (context_.in_graph) {
    if (lexer_.take('}'))
      context_.in_graph = false;
    else
      triples_or_graph();
  } else if (lexer_.take('{')) {
    open_graph(false);
  } else if (!directive() && !graph_keyword()) {
    triples_or_graph();
  }
  return true;
}

void TurtleParser::finish() const {
  if (context_.in_graph)
    throw Malformed("the file ends inside the braces of a graph; is it cut short?");
}

void TurtleParser::line_statement() {
  if (!iri_or_label(subject_)) lexer_.expected("a subject: <an IRI> or a blank node");
  if (!iri(predicates_[0])) lexer_.expected("a predicate: <an IRI>");
  if (!iri_or_label(object_) && !literal(object_))
    lexer_.expected("an object: <an IRI>, a blank node or a \"string\"");
  const bool is_quad = format_ == InputFormat::nq && iri_or_label(graph_);
  end_statement("'.'");
  add(subject_, predicates_[0], object_);
  context_.has_named_graphs |= is_quad;
}

bool TurtleParser::directive() {
  if (lexer_.peek() == '@') {
    lexer_.at_word(word_);
    if (word_ != "prefix" && word_ != "base")
      throw Malformed("expected @prefix or @base, but found " + excerpt('@' + word_));
    word_ == "prefix" ? prefix_declaration() : base_declaration();
    require('.', "'.' after the directive");
  } else if (lexer_.take_keyword("prefix", true)) {
    prefix_declaration();
  } else if (lexer_.take_keyword("base", true)) {
    base_declaration();
  } else {
    return false;
  }
  return true;
}

void TurtleParser::prefix_declaration() {
  lexer_.peek();
  if (!lexer_.at_prefix()) lexer_.expected("a prefix and a colon");
  std::string prefix;
  lexer_.prefix(prefix);
  const auto [entry, is_new] = context_.prefixes.insert_or_assign(prefix, declared_iri());
  if (is_new) context_.first_meanings.emplace_back(*entry);
}

void TurtleParser::base_declaration() { context_.base = declared_iri(); }

std::string TurtleParser::declared_iri() {
  if (lexer_.peek() != '<') lexer_.expected("<an IRI>");
  bracketed_iri(text_);
  check_name(text_, "IRI");
  return std::string(inside(text_));
}

bool TurtleParser::graph_keyword() {
  if (!lexer_.take_keyword("graph", true)) return false;
  if (lexer_.take('['))
    require(']', "']'");
  else if (!iri_or_label(graph_))
    lexer_.expected("the name of a graph");
  require('{', "'{'");
  open_graph(true);
  return true;
}

void TurtleParser::open_graph(bool is_named) {
  if (format_ != InputFormat::trig)
    throw Malformed("Turtle has no graphs in braces; for TriG, pass --format trig");
  context_.in_graph = true;
  context_.has_named_graphs |= is_named;
}

void TurtleParser::triples_or_graph() {
  bool may_name_graph = !context_.in_graph;
  bool needs_predicate = true;
  if (lexer_.take('[')) {
    subject_ = blanks_.next();
    needs_predicate = lexer_.peek() == ']';
    may_name_graph &= needs_predicate;
    rest_of_brackets(subject_, 1);
  } else if (lexer_.take('(')) {
    may_name_graph = false;
    subject_ = lexer_.take(')') ? Node{std::string(kRdfNil)} : blanks_.next();
    if (subject_.text != kRdfNil) rest_of_collection(subject_, 1);
  } else if (!iri_or_label(subject_)) {
    lexer_.expected(context_.in_graph ? "a subject or '}'" : "a subject or a directive");
  }
  if (may_name_graph && lexer_.take('{')) return open_graph(true);

  const auto at_brace = [&] { return context_.in_graph && lexer_.peek() == '}'; };
  if (needs_predicate || (lexer_.peek() != '.' && !at_brace())) predicate_object_list(subject_, 0);
  if (!at_brace()) end_statement("'.', ';' or ','");
}

void TurtleParser::predicate_object_list(Name subject, std::size_t depth) {
  std::string& predicate = predicates_[depth];
  for (bool is_first = true;; is_first = false) {
    if (!iri(predicate)) {
      if (lexer_.take_keyword("a"))
        predicate = kRdfType;
      else if (is_first)
        lexer_.expected("a predicate");
      else
        return;
    }
    do object(subject, predicate, depth);
    while (lexer_.take(','));
    if (lexer_.peek() != ';') return;
    while (lexer_.take(';')) {
    }
  }
}

void TurtleParser::object(Name subject, std::string_view predicate, std::size_t depth) {
  if (lexer_.take('[')) {
    const Node node = blanks_.next();
    add(subject, predicate, node);
    rest_of_brackets(node, deeper(depth));
  } else if (lexer_.take('(')) {
    const std::size_t inner = deeper(depth);
    if (lexer_.take(')')) return add(subject, predicate, {kRdfNil});
    Node cell = blanks_.next();
    add(subject, predicate, cell);
    rest_of_collection(std::move(cell), inner);
  } else if (iri_or_label(object_) || literal(object_)) {
    add(subject, predicate, object_);
  } else {
    lexer_.expected("an object");
  }
}

void TurtleParser::rest_of_brackets(Name node, std::size_t depth) {
  if (lexer_.take(']')) return;
  predicate_object_list(node, depth);
  require(']', "']', ';' or ','");
}

void TurtleParser::rest_of_collection(Node cell, std::size_t depth) {
  for (;;) {
    object(cell, kRdfFirst, depth);
    if (lexer_.take(')')) return add(cell, kRdfRest, {kRdfNil});
    Node rest = blanks_.next();
    add(cell, kRdfRest, rest);
    cell = std::move(rest);
  }
}

void TurtleParser::bracketed_iri(std::string& name) {
  lexer_.iri(name);
  if (has_scheme(inside(name))) return;
  if (is_line_based())
    throw Malformed("the IRI " + excerpt(name) + " is relative; for Turtle, pass --format ttl");
  name = '<' + absolute_iri(context_.base, inside(name)) + '>';
}

bool TurtleParser::iri(std::string& name) {
  if (lexer_.peek() == '<') {
    bracketed_iri(name);
    return true;
  }
  if (is_line_based() || !lexer_.at_prefix()) return false;
  lexer_.prefix(word_);
  const auto known = context_.prefixes.find(word_);
  if (known == context_.prefixes.end())
    throw Malformed("the prefix " + excerpt(word_ + ':') + " is not declared");
  name.assign(1, '<').append(known->second);
  lexer_.append_local_name(name);
  name += '>';
  return true;
}

bool TurtleParser::iri_or_label(Node& node) {
  const bool is_blank = lexer_.peek() == '_';
  node.scope = is_blank ? blanks_.labelled : Scope::shared;
  if (is_blank) lexer_.blank_label(node.text);
  return is_blank || iri(node.text);
}

bool TurtleParser::literal(Node& node) {
  std::string_view language;
  std::string_view datatype;
  const int first = lexer_.peek();
  if (first == '"' || (first == '\'' && !is_line_based())) {
    lexer_.string(text_, !is_line_based());
    if (lexer_.peek() == '@') {
      lexer_.at_word(word_);
      language = word_;
    } else if (lexer_.take("^^")) {
      if (!iri(datatype_)) lexer_.expected("a datatype");
      datatype = datatype_;
    }
  } else if (!is_line_based() && lexer_.take_keyword(first == 't' ? "true" : "false")) {
    text_ = first == 't' ? "true" : "false";
    datatype = "<http://www.w3.org/2001/XMLSchema#boolean>";
  } else {
    if (!is_line_based()) datatype = lexer_.number(text_);
    if (datatype.empty()) return false;
  }
  node.scope = Scope::shared;
  node.text.clear();
  append_literal(node.text, text_, language, datatype);
  return true;
}

void TurtleParser::end_statement(std::string_view wanted) {
  if (lexer_.take('.')) return;
  const bool may_be_quad = format_ != InputFormat::nq && lexer_.peek() == '<';
  lexer_.expected(std::string(wanted) + (may_be_quad ? " (for N-Quads, pass --format nq)" : ""));
}

void TurtleParser::require(char mark, std::string_view wanted) {
  if (!lexer_.take(mark)) lexer_.expected(wanted);
}

}  // namespace waymark::formats
