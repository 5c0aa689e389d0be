// A grammar over IDs. Bodies are paths, in which symbols stand as derived relations.
#pragma once

#include <array>
#include <cstdint>
#include <deque>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "query/path.h"

namespace waymark::query::grammar {

class Reachability;

inline constexpr std::uint32_t kMaxGrammarSize = 1'000'000;
inline constexpr std::uint32_t kMaxVariables = 64;  // in one alternative

// The suffix of a label in a family, numbered across the grammar.
enum class Suffix : std::uint32_t {};

// The labels that have one prefix.
struct Family {
  struct Member {
    Suffix suffix;
    LabelId label;
  };
  std::vector<Member> members;  // by ascending suffix
};

class Symbol final : public DerivedRelation {
 public:
  enum class Kind : std::uint8_t {
    non_terminal,
    scope,   // a non-terminal in whose body each variable has one value
    family,  // one label of `family`, chosen by `variable`; only in the body of a scope
  };

  Symbol(Kind its_kind, std::string name, std::uint32_t its_number);
  ~Symbol() override;

  const std::string& name() const override { return name_; }
  std::shared_ptr<const PairTable> pairs(const VertexSet* sources, const VertexSet* targets,
                                         Context& context) override;
  std::unique_ptr<Cursor> open(Ends ends, bool inverted, Context& context) override;
  PlanNode explain(Context& context) override;

  // The symbol as a path that does not own it, since bodies refer to each other in cycles.
  Path use();

  const Kind kind;
  const std::uint32_t number;  // its position in its grammar
  Path body = nothing();
  bool nullable = false;              // whether it derives the empty word, if filters allow
  const Symbol* recursion = nullptr;  // the same for symbols that are recursive with each other
  std::shared_ptr<const Family> family;
  std::uint32_t variable = 0;

 private:
  std::string name_;
  std::array<std::unique_ptr<Reachability>, 2> derived_;  // so far: forward, and backward
};

// The symbol that a path is, or null if it is something else.
Symbol* as_symbol(const Path& path);

// The body of the symbol that `use` is, inverted if `use` is.
Path body_of(const Path& use);

struct Grammar {
  Symbol& add(Symbol::Kind kind, std::string name);
  // As as_symbol, but null too for a symbol of another grammar, which a rule's head can bring in.
  Symbol* own(const Path& path) const;

  std::deque<Symbol> symbols;  // the first is the start
};

// Calls `visit` for each derived relation in a path.
void for_each_derived(const Path& path, const std::function<void(const Path&)>& visit);

}  // namespace waymark::query::grammar
