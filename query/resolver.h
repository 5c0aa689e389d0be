// Turns the names in a syntax tree into IDs and definitions.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "query/context.h"
#include "query/definitions.h"
#include "query/matching.h"
#include "query/path.h"
#include "query/syntax/tree.h"

namespace waymark::query {

using Parameters = std::map<std::string, std::string, std::less<>>;

// How deep evaluation may recurse through heads that use one another. A head that is a plain path
// counts nothing, and any other about ten.
inline constexpr std::uint32_t kMaxEvaluationDepth = 2'000;

// Lives only while the query is planned: cursors and derived relations keep no reference to it or
// to the syntax tree.
class Resolver {
 public:
  // Refuses a program whose definitions are at fault, such as a rule that calls itself.
  Resolver(std::string_view text, const syntax::Program& program, const Parameters& parameters,
           Context& context, Matching matching = Matching::homomorphism);

  const syntax::Program& program() const { return *program_; }
  Context& context() const { return *context_; }
  Matching matching() const { return matching_; }
  const Definitions& definitions() const { return definitions_; }

  // An expression with no label family in it. An unknown label becomes nothing(). A non-terminal
  // becomes grammar::define's path and a binary head rules::define's, each made once.
  Path path(const syntax::Expr& expr);

  bool is_non_terminal(const syntax::Expr& expr) const;
  // The text that a name stands for, with its prefix expanded.
  std::string expand(std::string_view name, syntax::Spelling spelling) const;
  // The vertex of a constant or a parameter, if the graph has it.
  std::optional<VertexId> vertex(const syntax::Term& term);
  // The vertex of a name that came apart from the text: that very name, or else its expansion.
  std::optional<VertexId> vertex(std::string_view name);

  // Throws Fault::invalid_query, with the line and column.
  [[noreturn]] void refuse(syntax::Position position, const std::string& message) const;

 private:
  struct Meaning {
    bool reached = false;
    Path path;
  };
  using PrefixTable = std::map<std::string, std::string, std::less<>>;

  Path label(const syntax::Expr& expr);
  Path definition(std::uint32_t number);
  void define_heads_under(std::uint32_t number);
  void define(std::uint32_t number);
  std::optional<VertexId> find_vertex(const std::string& name);

  std::string_view text_;
  const syntax::Program* program_;
  const Parameters* parameters_;
  Context* context_;
  Matching matching_;
  Definitions definitions_;
  std::vector<Meaning> meanings_;      // by definition
  std::vector<std::uint32_t> depths_;  // of evaluation, by group of definitions
  mutable std::optional<PrefixTable> prefixes_;
  std::set<std::string> unknown_labels_;
  std::set<std::string> unknown_vertices_;
};

}  // namespace waymark::query
