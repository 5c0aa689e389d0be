// The non-terminals and rule heads of a syntax tree, and which uses which. All of it is judged from
// the text, so that whether a query is refused never depends on the graph.
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <set>
#include <string_view>
#include <vector>

#include "query/syntax/tree.h"

namespace waymark::query {

inline constexpr std::size_t kMaxAtoms = 10'000;  // in one rule

// The variables that the positive atoms of a rule bind, ascending.
std::vector<std::string_view> bound_variables(const syntax::Rule& rule);

// Calls visit(term) for each mention of a variable in an atom, or in a term of a head.
void for_each_variable(const syntax::Atom& atom,
                       const std::function<void(const syntax::Term&)>& visit);
void for_each_variable(const syntax::Term& term,
                       const std::function<void(const syntax::Term&)>& visit);

// Refers to the tree and its text. Entries are numbered from 0.
class Outline {
 public:
  struct Use {
    std::uint32_t entry;
    syntax::Position position;
    bool is_filtered;  // under `&` or `\`, or in a test
  };

  struct Entry {
    std::string_view name;
    syntax::Position position = 0;
    std::vector<const syntax::Expr*> bodies{};  // of a non-terminal
    std::vector<const syntax::Rule*> rules{};   // of a head
    std::vector<Use> uses{};
    std::uint32_t group = 0;  // the same for non-terminals that are recursive with each other
    // The columns of a head that can hold the name of a label, which need not be a vertex.
    std::set<std::size_t> label_columns{};

    bool is_head() const { return !rules.empty(); }
  };

  // Throws Fault::invalid_query for a rule that is at fault.
  Outline(std::string_view text, const syntax::Program& tree, Budget& budget);

  std::size_t size() const { return entries_.size(); }
  const Entry& operator[](std::uint32_t number) const { return entries_[number]; }
  std::optional<std::uint32_t> find(std::string_view name) const;
  std::optional<std::uint32_t> find(const syntax::Expr& expr) const;

  // The entry that a query with no expression of its own asks for.
  const Entry& answer() const;
  // The first rule head that an expression uses, directly or through non-terminals.
  const Entry* first_head_in(const syntax::Expr& expr) const;

  // The variables that a positive atom of the rule binds to a vertex, and not to a label.
  std::set<std::string_view> vertex_variables(const syntax::Rule& rule) const;

 private:
  Entry& declare(std::string_view name, syntax::Position position);
  void add(const syntax::Rule& rule);
  void check_variables(const syntax::Rule& rule) const;
  void check_computed_columns() const;
  void find_uses(const syntax::Expr& expr, bool is_filtered, std::vector<Use>& uses) const;
  void find_use(const syntax::Atom& atom, std::vector<Use>& uses) const;
  void form_groups(Budget& budget);
  void find_label_columns(Entry& head);
  std::vector<std::uint32_t> heads_within(std::vector<Use> uses) const;

  std::string_view text_;
  const syntax::Program* tree_;
  std::vector<Entry> entries_;
  std::map<std::string_view, std::uint32_t> numbers_;
};

}  // namespace waymark::query
