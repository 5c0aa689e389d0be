// Turns the names in a syntax tree into IDs and definitions.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "query/context.h"
#include "query/path.h"
#include "query/syntax/tree.h"

namespace waymark::query {

using Parameters = std::map<std::string, std::string, std::less<>>;

// Lives only while the query is planned: cursors and derived relations keep no reference to it or
// to the syntax tree.
class Resolver {
 public:
  // Refuses a program whose definitions are at fault, such as a rule that calls itself.
  Resolver(std::string_view text, const syntax::Program& program, const Parameters& parameters,
           Context& context);
  ~Resolver();

  const syntax::Program& program() const { return *program_; }
  Context& context() const { return *context_; }

  // An expression with no label family in it. An unknown label becomes nothing(). A non-terminal
  // becomes grammar::define's path and a binary head rules::define's, each made once.
  Path path(const syntax::Expr& expr);

  bool is_non_terminal(const syntax::Expr& expr) const;
  // The text that a name stands for, with its prefix expanded.
  std::string expand(std::string_view name, syntax::Spelling spelling) const;
  // The vertex of a constant or a parameter, if the graph has it.
  std::optional<VertexId> vertex(const syntax::Term& term);

  // Throws Fault::invalid_query, with the line and column.
  [[noreturn]] void refuse(syntax::Position position, const std::string& message) const;

 private:
  struct Definitions;
  std::string_view text_;
  const syntax::Program* program_;
  const Parameters* parameters_;
  Context* context_;
  std::unique_ptr<Definitions> definitions_;
};

}  // namespace waymark::query
