// Turns one expression of a syntax tree into a path.
#pragma once

#include <functional>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "query/logic/program.h"
#include "query/resolve/outline.h"

namespace waymark::query {

// What names stand for: in a database, or for `waymark core` in none.
struct Vocabulary {
  std::function<std::optional<LabelId>(const std::string&)> find_label;
  // The prefixes that need no declaring, each with its IRI. Of two with one name the first counts.
  std::function<std::vector<std::pair<std::string, std::string>>()> prefixes;
  // These two are null if there is no database. The text then has only labels, and no conditions.
  const storage::Graph* graph = nullptr;
  const std::map<std::string, std::string, std::less<>>* parameters = nullptr;
};

// The text, the tree and the program must outlive it.
class Resolver {
 public:
  using FamilyReader = std::function<Path(const syntax::Expr&)>;

  // Refuses a tree whose definitions are at fault, such as a rule that calls itself.
  Resolver(std::string_view text, const syntax::Program& tree, Vocabulary vocabulary,
           Program& program);

  const Outline& outline() const { return outline_; }
  Program& program() const { return program_; }

  // An unknown label becomes nothing(), and a note. A non-terminal or a head becomes a call of a
  // definition, which is added to the program empty. With no `family`, label families are refused.
  Path path(const syntax::Expr& expr, const FamilyReader& family = {});

  // The vertices that meet a condition whose operands are constants, each with itself.
  Path vertices_meeting(const syntax::Condition& condition);
  // The same for any name. `!=` is read as `=`, for the caller to negate.
  std::shared_ptr<const Predicate> predicate(const syntax::Condition& condition);
  // A constant or a parameter, as a Constant; or nothing(), and a note.
  Path vertex(const syntax::Term& term);
  // The same for names that came apart from the text.
  Path vertices_named(std::span<const std::string> names);
  // The names that a constant or a parameter may stand for. The first that the graph has counts.
  std::vector<std::string> readings(const syntax::Term& term);
  std::vector<std::string> readings(const std::string& name);
  // Each label that has an edge, forward.
  const std::vector<Arc>& all_labels();

  // For an entry of the outline. It is added to the program empty, when it is first asked for.
  Definition& definition(std::uint32_t entry, bool as_tuples);

  // A definition that has been called and that this has not given before, or false.
  struct Unread {
    const Outline::Entry* entry = nullptr;
    Definition* definition = nullptr;
    explicit operator bool() const { return entry != nullptr; }
  };
  Unread next_unread() { return read_ < called_.size() ? called_[read_++] : Unread{}; }

  // The text that a name stands for, with its prefix expanded.
  std::string expand(std::string_view name, syntax::Spelling spelling);

  // Throws Fault::invalid_query, with the line and column.
  [[noreturn]] void refuse(syntax::Position position, const std::string& message) const;

 private:
  Path name(const syntax::Expr& expr);
  Path other_label(const syntax::Expr& expr);
  std::optional<LabelId> label(const syntax::Expr& expr);
  std::optional<VertexId> first_vertex(const std::vector<std::string>& names, bool is_noted);
  std::vector<std::string> expansions(std::string_view name, syntax::Spelling spelling);

  std::string_view text_;
  const syntax::Program& tree_;
  Vocabulary vocabulary_;
  Program& program_;
  Outline outline_;
  std::map<std::pair<std::uint32_t, bool>, Definition*> definitions_;
  std::optional<std::vector<Arc>> all_labels_;
  std::vector<Unread> called_;
  std::size_t read_ = 0;
  std::optional<std::map<std::string, std::string, std::less<>>> prefixes_;
};

}  // namespace waymark::query
