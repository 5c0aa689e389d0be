#include "query/grammar/rewrite.h"

#include <algorithm>
#include <ranges>
#include <string>

#include "query/grammar/arden.h"
#include "query/grammar/components.h"
#include "storage/support/failure.h"

namespace waymark::query::grammar {
namespace {

constexpr std::size_t kLargestSystem = 64;     // symbols; elimination is cubic in them
constexpr std::uint32_t kSystemGrowth = 16;    // how many times its size a system may become
constexpr std::uint32_t kLargestCopied = 128;  // of a body that is written out in several places
constexpr std::uint32_t kLargestMoved = 1024;  // of one that is used once
constexpr std::uint32_t kDeepestMoved = 64;

// A symbol's `&` is evaluated by a call of the path evaluator, which may call a symbol in turn.
// Such a round takes about as much of the stack as this many levels of a path.
constexpr std::uint32_t kDepthOfMeet = 16;

using Group = std::vector<std::uint32_t>;

// Runs a step that builds paths, and tells whether they stayed within the limits of a path.
template <class Step>
bool fits(const Step& step) {
  try {
    step();
    return true;
  } catch (const Failure& failure) {
    if (failure.fault() != Fault::invalid_query) throw;
    return false;
  }
}

std::size_t count_uses(const Path& path, const Symbol& symbol) {
  std::size_t uses = 0;
  for_each_derived(path, [&](const Path& use) { uses += as_symbol(use) == &symbol ? 1 : 0; });
  return uses;
}

Path write_out(const Path& path, const Symbol& symbol, const Path& body) {
  return substitute(path, [&](const Path& use) {
    if (as_symbol(use) != &symbol) return use;
    return as<Derived>(use)->inverse ? inverse(body) : body;
  });
}

bool has_repeat(const Path& path) {
  return as<Repeat>(path) != nullptr || std::ranges::any_of(parts_of(path), has_repeat);
}

class Rewriter {
 public:
  Rewriter(Grammar& grammar, const Budget& budget) : grammar_(grammar), pacer_(budget) {}

  void run() {
    for (const Group& group : survey().members) {
      if (is_recursive(group) && !eliminate(group)) simplify(group);
    }
    inlined_.assign(grammar_.symbols.size(), false);
    nesting_.assign(grammar_.symbols.size(), 0);
    for (const Group& group : survey().members) {
      const Symbol* recursion = is_recursive(group) ? &symbol(group[0]) : nullptr;
      for (const std::uint32_t member : group) {
        inline_into(symbol(member));
        symbol(member).recursion = recursion;
      }
      if (recursion == nullptr) inlined_[group[0]] = is_worth_inlining(symbol(group[0]));
      limit_nesting(group);
    }
  }

 private:
  Symbol& symbol(std::uint32_t number) { return grammar_.symbols[number]; }

  // Finds who uses whom, as the bodies now stand.
  Components survey() {
    uses_.assign(grammar_.symbols.size(), {});
    users_.assign(grammar_.symbols.size(), {});
    for (const Symbol& user : grammar_.symbols) {
      pacer_.tick(user.body->size * 16);
      for_each_derived(user.body, [&](const Path& use) {
        const Symbol* used = grammar_.own(use);
        if (used == nullptr) return;
        uses_[user.number].push_back(used->number);
        users_[used->number].push_back(user.number);
      });
    }
    return Components(uses_);
  }

  bool is_recursive(const Group& group) const {
    return group.size() > 1 || std::ranges::count(uses_[group[0]], group[0]) > 0;
  }

  // Leaves each body with only earlier members in it, or else changes nothing and returns false.
  bool eliminate(const Group& group) {
    if (group.size() > kLargestSystem) return false;
    std::vector<Path> bodies;
    std::uint64_t most = kLargestMoved;
    for (const std::uint32_t member : group) {
      if (symbol(member).kind == Symbol::Kind::scope) return false;
      bodies.push_back(symbol(member).body);
      most += std::uint64_t{kSystemGrowth} * bodies.back()->size;
    }
    for (std::size_t last = group.size(); last-- > 0;) {
      const Symbol& unknown = symbol(group[last]);
      const bool solved = fits([&] { bodies[last] = solve_for(unknown, bodies[last]); });
      if (!solved || count_uses(bodies[last], unknown) > 0) return false;
      for (Path& body : std::span(bodies).first(last)) {
        pacer_.tick(body->size * 16);
        if (body->size + count_uses(body, unknown) * bodies[last]->size > most ||
            !fits([&] { body = write_out(body, unknown, bodies[last]); }))
          return false;
      }
    }
    for (std::size_t at = 0; at < group.size(); ++at) symbol(group[at]).body = bodies[at];
    return true;
  }

  // In a system that is not linear, a symbol's pairs are worth keeping for all its uses, unless it
  // is a mere link such as those of Chomsky normal form.
  void simplify(const Group& group) {
    for (const std::uint32_t member : group | std::views::reverse) {
      Symbol& unknown = symbol(member);
      if (unknown.kind == Symbol::Kind::scope) continue;
      pacer_.tick(unknown.body->size * 16);
      fits([&] { unknown.body = solve_for(unknown, unknown.body); });
      if (users_[member].size() != 1 || users_[member][0] >= member) continue;
      Symbol& user = symbol(users_[member][0]);
      if (member != 0 && user.kind == Symbol::Kind::non_terminal && !has_repeat(unknown.body) &&
          user.body->size + unknown.body->size <= kLargestCopied)
        fits([&] { user.body = write_out(user.body, unknown, unknown.body); });
    }
  }

  void inline_into(Symbol& user) {
    fits([&] {
      user.body = substitute(user.body, [&](const Path& use) {
        const Symbol* used = grammar_.own(use);
        return used != nullptr && inlined_[used->number] ? body_of(use) : use;
      });
    });
    pacer_.tick(user.body->size * 16);
  }

  bool is_worth_inlining(const Symbol& used) const {
    const std::uint32_t most = users_[used.number].size() > 1 ? kLargestCopied : kLargestMoved;
    return used.kind == Symbol::Kind::non_terminal && used.body->size <= most &&
           used.body->depth <= kDeepestMoved;
  }

  void limit_nesting(const Group& group) {
    std::uint32_t deepest = 0;
    for (const std::uint32_t member : group)
      deepest = std::max(deepest, nesting(symbol(member).body, false));
    for (const std::uint32_t member : group) nesting_[member] = deepest;
    if (deepest <= kMaxPathDepth) return;
    throw Failure(Fault::invalid_query, "the definition of " + symbol(group[0]).name() +
                                            " nests '&' and non-terminals too deeply");
  }

  // How deep the evaluation of a path recurses, in levels of a path. Outside `&`, a symbol is
  // evaluated by the loop of a chart and adds nothing.
  std::uint32_t nesting(const Path& path, bool under_meet) const {
    if (const Symbol* used = grammar_.own(path))
      return nesting_[used->number] + (under_meet ? kDepthOfMeet : 0);
    under_meet |= as<Meet>(path) != nullptr;
    std::uint32_t deepest = 0;
    for (const Path& part : parts_of(path)) deepest = std::max(deepest, nesting(part, under_meet));
    return deepest + (under_meet ? 1 : 0);
  }

  Grammar& grammar_;
  Pacer pacer_;
  Uses uses_;
  Uses users_;  // once for each use
  std::vector<bool> inlined_;
  std::vector<std::uint32_t> nesting_;
};

}  // namespace

void rewrite(Grammar& grammar, const Budget& budget) { Rewriter(grammar, budget).run(); }

}  // namespace waymark::query::grammar
