// The non-terminals and rule heads of a program, and which uses which. All of it is judged from the
// text, so that whether a query is refused never depends on the graph.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string_view>
#include <vector>

#include "query/syntax/tree.h"

namespace waymark::query {

inline constexpr std::size_t kMaxAtoms = 10'000;  // in one rule

struct Definition {
  struct Use {
    std::uint32_t definition;
    syntax::Position position;
    std::uint32_t depth;  // within its expression
  };

  std::string_view name;
  syntax::Position position = 0;
  std::vector<const syntax::Rule*> rules{};  // none for a non-terminal
  std::vector<Use> uses{};
  // Non-terminals that are recursive with each other share a group. A group's number is above
  // those of all that it uses.
  std::uint32_t group = 0;

  bool is_head() const { return !rules.empty(); }
};

// Refers to the program and its text. Definitions are numbered from 0.
class Definitions {
 public:
  // Throws Fault::invalid_query for a rule that is at fault.
  Definitions(std::string_view text, const syntax::Program& program);

  std::size_t size() const { return definitions_.size(); }
  const Definition& operator[](std::uint32_t number) const { return definitions_[number]; }
  std::optional<std::uint32_t> find(std::string_view name) const;
  std::optional<std::uint32_t> find(const syntax::Expr& expr) const;

  // The definition that a program with no expression of its own asks for.
  const Definition& answer() const;
  // The first rule head that an expression uses, directly or through non-terminals.
  const Definition* first_head_in(const syntax::Expr& expr) const;

 private:
  Definition& declare(std::string_view name, syntax::Position position);
  void add(const syntax::Rule& rule);
  void check_variables(const syntax::Rule& rule) const;
  void find_uses(const syntax::Expr& expr, std::uint32_t depth,
                 std::vector<Definition::Use>& uses) const;
  void form_groups();
  std::vector<std::uint32_t> heads_within(std::vector<Definition::Use> uses) const;

  std::string_view text_;
  const syntax::Program* program_;
  std::vector<Definition> definitions_;
  std::map<std::string_view, std::uint32_t> numbers_;
};

}  // namespace waymark::query
