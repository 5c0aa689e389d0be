// Turns one expression of a syntax tree into a path.
#pragma once

#include <functional>
#include <map>
#include <optional>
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

  std::string_view text_;
  const syntax::Program& tree_;
  Vocabulary vocabulary_;
  Program& program_;
  Outline outline_;
  std::vector<Definition*> definitions_;  // by entry of the outline, once it is called
  std::vector<Unread> called_;
  std::size_t read_ = 0;
  std::optional<std::map<std::string, std::string, std::less<>>> prefixes_;
};

}  // namespace waymark::query
