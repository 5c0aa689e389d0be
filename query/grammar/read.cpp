#include "query/grammar/read.h"

#include <algorithm>
#include <map>
#include <set>
#include <span>
#include <unordered_map>

#include "query/grammar/components.h"
#include "query/grammar/families.h"

namespace waymark::query::grammar {
namespace {

using syntax::Expr;
using Exprs = std::span<const Expr>;

// Whether an operator is evaluated apart from the scope around it, where no binding reaches it.
bool hides_bindings(const Expr& expr) {
  return expr.kind == Expr::Kind::meet ||
         (expr.kind == Expr::Kind::repeat && expr.max.value_or(expr.min) > 1);
}

// Calls visit(family, hidden) for each family in `exprs`.
template <class Visit>
void for_each_family(Exprs exprs, const Visit& visit, bool hidden = false) {
  for (const Expr& expr : exprs) {
    if (expr.kind == Expr::Kind::family) visit(expr, hidden);
    for_each_family(expr.parts, visit, hidden || hides_bindings(expr));
  }
}

// Cuts a concatenation wherever no variable occurs on both sides.
std::vector<Exprs> independent_runs(Exprs parts) {
  std::map<std::string_view, std::size_t> last_part;
  for (std::size_t at = 0; at < parts.size(); ++at) {
    for_each_family(parts.subspan(at, 1),
                    [&](const Expr& family, bool) { last_part[family.variable] = at; });
  }
  std::vector<Exprs> runs;
  for (std::size_t first = 0, last = 0, at = 0; at < parts.size(); ++at) {
    for_each_family(parts.subspan(at, 1), [&](const Expr& family, bool) {
      last = std::max(last, last_part[family.variable]);
    });
    if (last > at) continue;
    runs.push_back(parts.subspan(first, at + 1 - first));
    first = at + 1;
  }
  return runs;
}

// A variable of the scope that is being read.
struct Variable {
  std::uint32_t number = 0;
  // A variable that bindings cannot reach is expanded instead: the scope is read once for each of
  // its suffixes.
  bool expanded = false;
  std::set<Suffix> suffixes;
  std::set<Suffix>::const_iterator current;
};

class Reader {
 public:
  Reader(Resolver& resolver, Grammar& grammar)
      : resolver_(resolver), grammar_(grammar), families_(resolver) {
    for (const syntax::Production& production : resolver.program().productions)
      definitions_[production.head].bodies.push_back(&production.body);
  }

  void read(std::string_view start) {
    non_terminal(start);
    // Reading a body adds the symbols that it uses, so no chain of definitions makes this recurse.
    for (std::size_t next = 0; next < grammar_.symbols.size(); ++next) {
      head_ = &grammar_.symbols[next];
      if (head_->kind != Symbol::Kind::non_terminal) continue;
      scopes_of_head_ = 0;
      std::vector<Path> alternatives;
      for (const Expr* body : definitions_[head_->name()].bodies)
        alternatives.push_back(outside_scope(*body));
      head_->body = choice(std::move(alternatives));
    }
    refuse_recursion_under_meets();
  }

 private:
  struct Definition {
    std::vector<const Expr*> bodies;
    Symbol* symbol = nullptr;
  };
  struct Use {
    const Symbol* user;
    const Symbol* used;
    syntax::Position position;
    bool under_meet;
  };

  Symbol& non_terminal(std::string_view name) {
    Symbol*& symbol = definitions_.at(name).symbol;
    if (symbol == nullptr) symbol = &grammar_.add(Symbol::Kind::non_terminal, std::string(name));
    return *symbol;
  }

  // Gives each variable the narrowest scope that means the same as its whole alternative.
  Path outside_scope(const Expr& expr) {
    std::vector<Path> parts;
    switch (expr.kind) {
      case Expr::Kind::inverse: return inverse(outside_scope(expr.parts[0]));
      case Expr::Kind::choice:
        for (const Expr& part : expr.parts) parts.push_back(outside_scope(part));
        return choice(std::move(parts));
      case Expr::Kind::concat:
        for (const Exprs run : independent_runs(expr.parts))
          parts.push_back(run.size() == 1 ? outside_scope(run[0]) : scope(run));
        return concat(std::move(parts));
      default: return scope({&expr, 1});
    }
  }

  Path scope(Exprs run) {
    collect_variables(run);
    std::vector<Path> expansions;
    do {
      expansions.push_back(concat(paths(run, false)));
    } while (next_expansion());
    Path body = choice(std::move(expansions));
    if (std::ranges::all_of(variables_, [](const auto& entry) { return entry.second.expanded; }))
      return body;
    Symbol& symbol =
        grammar_.add(Symbol::Kind::scope, head_->name() + "$" + std::to_string(++scopes_of_head_));
    symbol.body = std::move(body);
    return symbol.use();
  }

  void collect_variables(Exprs run) {
    variables_.clear();
    for_each_family(run, [&](const Expr& family, bool hidden) {
      const auto [entry, is_new] = variables_.try_emplace(family.variable);
      if (is_new) entry->second.number = static_cast<std::uint32_t>(variables_.size() - 1);
      entry->second.expanded |= hidden;
      if (variables_.size() <= kMaxVariables) return;
      resolver_.refuse(family.position, "an alternative can have at most " +
                                            std::to_string(kMaxVariables) + " variables");
    });
    for_each_family(run, [&](const Expr& family, bool) {
      Variable& variable = variables_[family.variable];
      if (!variable.expanded) return;
      for (const Family::Member& member : families_.of(family)->members)
        variable.suffixes.insert(member.suffix);
    });
    for (auto& [name, variable] : variables_) variable.current = variable.suffixes.begin();
  }

  // Counts through the combinations of suffixes like an odometer; false once it has come round.
  bool next_expansion() {
    for (auto& [name, variable] : variables_) {
      if (variable.suffixes.empty()) continue;
      if (++variable.current != variable.suffixes.end()) return true;
      variable.current = variable.suffixes.begin();
    }
    return false;
  }

  std::vector<Path> paths(Exprs exprs, bool under_meet) {
    std::vector<Path> result;
    for (const Expr& expr : exprs) result.push_back(path(expr, under_meet));
    return result;
  }

  Path path(const Expr& expr, bool under_meet) {
    count(expr);
    std::vector<Path> parts = paths(expr.parts, under_meet || expr.kind == Expr::Kind::meet);
    switch (expr.kind) {
      case Expr::Kind::name: return name(expr, under_meet);
      case Expr::Kind::family: return family(expr);
      case Expr::Kind::inverse: return inverse(parts[0]);
      case Expr::Kind::repeat: return repeat(parts[0], expr.min, expr.max);
      case Expr::Kind::concat: return concat(std::move(parts));
      case Expr::Kind::meet: return meet(std::move(parts));
      case Expr::Kind::choice: return choice(std::move(parts));
      case Expr::Kind::identity: break;
    }
    return identity();
  }

  Path name(const Expr& expr, bool under_meet) {
    if (!resolver_.is_non_terminal(expr)) return resolver_.path(expr);
    Symbol& symbol = non_terminal(expr.text);
    uses_.push_back({head_, &symbol, expr.position, under_meet});
    return symbol.use();
  }

  Path family(const Expr& expr) {
    const std::shared_ptr<const Family>& labels = families_.of(expr);
    if (labels->members.empty()) return nothing();
    const Variable& variable = variables_.at(expr.variable);
    if (variable.expanded) {
      const auto found =
          std::ranges::equal_range(labels->members, *variable.current, {}, &Family::Member::suffix);
      return found.empty() ? nothing() : follow({found.front().label});
    }
    Symbol& symbol = grammar_.add(Symbol::Kind::family, expr.text + "$" + expr.variable);
    symbol.family = labels;
    symbol.variable = variable.number;
    return symbol.use();
  }

  void count(const Expr& expr) {
    if (++size_ % 1024 == 0) resolver_.context().budget.check();
    if (size_ <= kMaxGrammarSize) return;
    resolver_.refuse(expr.position, "the grammar has more than " + std::to_string(kMaxGrammarSize) +
                                        " names and operators, counting a family under '&' or "
                                        "'{m,n}' once for each of its labels");
  }

  // Judges the text rather than the paths, so that the verdict does not depend on the graph.
  void refuse_recursion_under_meets() const {
    if (std::ranges::none_of(uses_, &Use::under_meet)) return;
    Uses uses(grammar_.symbols.size());
    for (const Use& use : uses_) uses[use.user->number].push_back(use.used->number);
    const Components components(uses);
    for (const Use& use : uses_) {
      if (!use.under_meet ||
          components.group_of[use.user->number] != components.group_of[use.used->number])
        continue;
      resolver_.refuse(use.position, "'&' around a recursive use of " + use.used->name() +
                                         " is not context-free; intersect outside the recursion, "
                                         "in a new first non-terminal");
    }
  }

  Resolver& resolver_;
  Grammar& grammar_;
  Families families_;
  std::unordered_map<std::string_view, Definition> definitions_;
  std::vector<Use> uses_;
  std::uint32_t size_ = 0;

  Symbol* head_ = nullptr;
  std::uint32_t scopes_of_head_ = 0;
  std::map<std::string_view, Variable> variables_;
};

}  // namespace

void read(std::string_view start, Resolver& resolver, Grammar& grammar) {
  Reader(resolver, grammar).read(start);
}

}  // namespace waymark::query::grammar
