// Reads the productions of non-terminals, and in them the label families such as `load_$i`.
//
// A variable has one value in a whole alternative. The part of the alternative that it spans
// becomes a definition of its own, a scope, whose search carries the value along. Under `&` or a
// count no value can be carried, so there the part is written out once for each value instead.
#pragma once

#include <map>
#include <set>
#include <span>
#include <string>
#include <unordered_map>
#include <utility>
#include <vector>

#include "query/resolve/resolver.h"
#include "storage/graph/graph.h"

namespace waymark::query {

inline constexpr std::uint32_t kMaxGrammarSize = 1'000'000;
inline constexpr std::uint32_t kMaxVariables = 64;  // in one alternative

class Productions {
 public:
  Productions(Resolver& resolver, const storage::Graph& graph)
      : resolver_(resolver), graph_(graph) {}

  // The union of a non-terminal's bodies. Refuses `&` around a recursive use, and a grammar past
  // the limits.
  Path read(const Outline::Entry& non_terminal);

 private:
  using Exprs = std::span<const syntax::Expr>;

  // A variable of the scope that is being read.
  struct FamilyVariable {
    std::uint32_t number = 0;
    bool expanded = false;  // if so, the scope is read once for each of its suffixes
    std::set<Suffix> suffixes;
    std::set<Suffix>::const_iterator current;
  };

  Path outside_scope(const syntax::Expr& expr);
  Path scope(Exprs run);
  void collect_variables(Exprs run);
  bool next_expansion();
  Path label_of_family(const syntax::Expr& expr);
  const Family& family_of(const syntax::Expr& expr);
  void collect(std::string_view prefix, std::string_view ending, Family& family);

  Resolver& resolver_;
  const storage::Graph& graph_;
  std::size_t size_ = 0;  // of all that has been read

  std::string_view head_;
  std::uint32_t scopes_of_head_ = 0;
  std::map<std::string_view, FamilyVariable> variables_;

  std::vector<std::pair<std::string, LabelId>> labels_;  // sorted; read at the first family
  std::unordered_map<std::string_view, Suffix> suffixes_;
  std::map<std::string, const Family*> families_;
};

}  // namespace waymark::query
