// The non-terminals and rule heads of a syntax tree, and which uses which. All of it is judged from
// the text, so that whether a query is refused never depends on the graph.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string_view>
#include <vector>

#include "query/syntax/tree.h"

namespace waymark::query {

inline constexpr std::size_t kMaxAtoms = 10'000;  // in one rule

// Refers to the tree and its text. Entries are numbered from 0.
class Outline {
 public:
  struct Use {
    std::uint32_t entry;
    syntax::Position position;
    bool under_meet;
  };

  struct Entry {
    std::string_view name;
    syntax::Position position = 0;
    std::vector<const syntax::Expr*> bodies{};  // of a non-terminal
    std::vector<const syntax::Rule*> rules{};   // of a head
    std::vector<Use> uses{};
    std::uint32_t group = 0;  // the same for non-terminals that are recursive with each other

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

 private:
  Entry& declare(std::string_view name, syntax::Position position);
  void add(const syntax::Rule& rule);
  void check_variables(const syntax::Rule& rule) const;
  void find_uses(const syntax::Expr& expr, bool under_meet, std::vector<Use>& uses) const;
  void form_groups(Budget& budget);
  std::vector<std::uint32_t> heads_within(std::vector<Use> uses) const;

  std::string_view text_;
  const syntax::Program* tree_;
  std::vector<Entry> entries_;
  std::map<std::string_view, std::uint32_t> numbers_;
};

}  // namespace waymark::query
