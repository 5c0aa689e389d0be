#include "query/rewrite/rewrite.h"

#include <algorithm>
#include <array>
#include <ranges>
#include <string>
#include <utility>

#include "query/rewrite/arden.h"
#include "query/rewrite/contraction.h"
#include "query/rewrite/minimize_set.h"
#include "query/rewrite/normalise.h"
#include "query/support/stack.h"
#include "query/support/strong_components.h"
#include "storage/support/failure.h"

namespace waymark::query {
namespace {

using Kind = Definition::Kind;
using Group = std::span<const std::uint32_t>;

constexpr std::size_t kLargestSystem = 64;     // definitions; elimination is cubic in them
constexpr std::uint32_t kSystemGrowth = 16;    // how many times its size a system may become
constexpr std::uint32_t kLargestCopied = 256;  // of a body that is written out in several places
constexpr std::uint32_t kLargestMoved = 1024;  // of one that is used once

// Evaluating a call from within another operator takes as much stack as so many levels of a path.
constexpr std::uint32_t kDepthOfCall = 8;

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

template <class Visit>
void for_each_path(const Definition& definition, const Visit& visit) {
  visit(definition.body);
  for (const Rule& rule : definition.rules) Rule::for_each_path(rule, visit);
}

std::size_t count_calls(const Path& path, const Definition& callee) {
  std::size_t calls = 0;
  for_each_call(path, [&](const Call& use) { calls += use.definition == &callee ? 1 : 0; });
  return calls;
}

Path write_out(const Path& path, const Definition& callee, const Path& body) {
  return replace_calls(path, [&](const Path& use) {
    if (as<Call>(use)->definition != &callee) return use;
    return as<Call>(use)->inverse ? inverse(body) : body;
  });
}

std::size_t size_of(const Rule& rule) {
  std::size_t size = rule.constraints.size();
  Rule::for_each_path(rule, [&](const Path& path) { size += path->size; });
  return size;
}

class Rewriter {
 public:
  explicit Rewriter(Program& program) : program_(program), pacer_(*program.budget) {}

  void run() {
    if (!program_.definitions.empty()) rewrite_definitions();
    for (const Aggregate& aggregate : program_.aggregates)
      if (aggregate.rows != nullptr)
        program_.depth = std::max(program_.depth, facts_[aggregate.rows->number].nesting);
    if (!program_.path && program_.aggregates.empty()) rewrite_rules();
    if (program_.path) {
      // However large its body, a definition that is the whole answer is needed nowhere else.
      while (is<Call>(program_.path) && is_plain(*as<Call>(program_.path)->definition))
        program_.path = body_of(program_.path);
      program_.path = normalise(with_bodies(program_.path), program_.evidence);
      program_.depth = nesting(program_.path, true);
    }
    for (const Rule& rule : program_.rules)
      program_.depth = std::max(program_.depth, nesting(rule));
    require_stack(program_.depth);
  }

 private:
  struct Facts {
    std::vector<std::uint32_t> callers{};  // once for each call
    bool is_inlined = false;
    std::uint32_t nesting = 0;
  };

  Definition& definition(std::uint32_t number) { return *program_.definitions[number]; }
  static bool is_plain(const Definition& callee) {
    return callee.kind == Kind::non_terminal && callee.recursion == nullptr;
  }

  void rewrite_definitions() {
    drop_barren();
    const Lists<std::uint32_t> systems = survey();
    for (std::uint32_t number = 0; number < systems.size(); ++number) {
      const Group group = systems[number];
      if (is_recursive(group) && !eliminate(group)) simplify(group);
    }
    const Lists<std::uint32_t> groups = survey();
    for (std::uint32_t number = 0; number < groups.size(); ++number) finish(groups[number]);
    if (has_heads_as_paths_) minimize_set(program_);
  }

  // Drops what derives no word, and keeps a shortest word of the rest.
  void drop_barren() {
    minimize_set(program_);
    const auto is_barren = [](const Definition& callee) { return !callee.shortest; };
    bool remarked = false;
    for (const auto& each : program_.definitions) {
      if (each->kind == Kind::non_terminal && is_barren(*each) && !std::exchange(remarked, true))
        program_.notes.remarks.push_back(each->name +
                                         " derives nothing: each of its alternatives needs a label "
                                         "that the graph lacks, or a recursion that never ends");
      each->body = is_barren(*each) ? nothing() : replace_calls(each->body, [&](const Path& use) {
        return is_barren(*as<Call>(use)->definition) ? nothing() : use;
      });
    }
  }

  // Finds who calls whom as the bodies now stand, and returns the groups that are recursive with
  // each other, each after all that it calls.
  Lists<std::uint32_t> survey() {
    facts_.assign(program_.definitions.size(), {});
    Lists<std::uint32_t> callees(*program_.budget);
    for (const auto& caller : program_.definitions) {
      for_each_path(*caller, [&](const Path& path) {
        pacer_.tick(path->size);
        for_each_call(path, [&](const Call& use) {
          callees.items.push_back(use.definition->number);
          facts_[use.definition->number].callers.push_back(caller->number);
        });
      });
      for (const Rule& rule : caller->rules)
        for (const Definition* head : rule.heads()) callees.items.push_back(head->number);
      callees.close();
    }
    Lists<std::uint32_t> groups = strong_components(callees, *program_.budget);
    for (std::size_t group = 0, first = 0; group < groups.size(); first += groups[group++].size())
      std::ranges::sort(std::span(groups.items).subspan(first, groups[group].size()));
    return groups;
  }

  bool is_recursive(Group group) const {
    return group.size() > 1 || std::ranges::count(facts_[group[0]].callers, group[0]) > 0;
  }

  // Leaves each body with only earlier members in it, or else changes nothing and returns false.
  bool eliminate(Group group) {
    if (group.size() > kLargestSystem) return false;
    std::vector<Path> bodies;
    std::uint64_t most = kLargestMoved;
    for (const std::uint32_t member : group) {
      if (definition(member).kind == Kind::scope) return false;
      bodies.push_back(definition(member).body);
      most += std::uint64_t{kSystemGrowth} * bodies.back()->size;
    }
    for (std::size_t last = group.size(); last-- > 0;) {
      const Definition& unknown = definition(group[last]);
      const bool solved = fits([&] { bodies[last] = solve_for(unknown, bodies[last]); });
      if (!solved || count_calls(bodies[last], unknown) > 0) return false;
      for (Path& body : std::span(bodies).first(last)) {
        pacer_.tick(body->size);
        if (body->size + count_calls(body, unknown) * bodies[last]->size > most ||
            !fits([&] { body = write_out(body, unknown, bodies[last]); }))
          return false;
      }
    }
    for (std::size_t at = 0; at < group.size(); ++at) definition(group[at]).body = bodies[at];
    return true;
  }

  // In a system that is not linear, a definition's pairs are worth keeping for all its calls,
  // unless it is a mere stepping stone such as those of Chomsky normal form.
  void simplify(Group group) {
    for (const std::uint32_t member : group | std::views::reverse) {
      Definition& unknown = definition(member);
      if (unknown.kind == Kind::scope) continue;
      pacer_.tick(unknown.body->size);
      fits([&] { unknown.body = solve_for(unknown, unknown.body); });
      const std::vector<std::uint32_t>& callers = facts_[member].callers;
      if (callers.size() != 1 || callers[0] >= member || member == group[0]) continue;
      Definition& caller = definition(callers[0]);
      if (caller.kind == Kind::non_terminal && !contains<Repeat>(unknown.body) &&
          caller.body->size + unknown.body->size <= kLargestCopied / 2)
        fits([&] { caller.body = write_out(caller.body, unknown, unknown.body); });
    }
  }

  void finish(Group group) {
    const Definition* recursion = is_recursive(group) ? &definition(group[0]) : nullptr;
    std::uint32_t deepest = 0;
    for (const std::uint32_t member : group) {
      Definition& own = definition(member);
      own.recursion = recursion;
      if (own.kind == Kind::head || own.kind == Kind::tuples) rewrite_head(own);
      fits([&] {
        own.body = with_bodies(own.body);
        if (own.kind != Kind::scope) own.body = normalise(own.body, program_.evidence);
      });
      deepest = std::max(deepest, nesting(own.body, false));
      for (const Rule& rule : own.rules) deepest = std::max(deepest, nesting(rule));
      const std::uint32_t most = facts_[member].callers.size() > 1 ? kLargestCopied : kLargestMoved;
      facts_[member].is_inlined =
          is_plain(own) && own.body->size <= most && own.body->depth <= kDeepestRewritten;
    }
    for (const std::uint32_t member : group) facts_[member].nesting = deepest;
    if (deepest <= kMaxPathDepth) return;
    throw Failure(Fault::invalid_query,
                  "the definitions under " + definition(group[0]).name +
                      " are nested too deeply: they pass the limit of " +
                      std::to_string(kMaxPathDepth) +
                      " levels; write fewer rules, and fewer '&', that use one another");
  }

  Path with_bodies(const Path& path) {
    return replace_calls(path, [&](const Path& use) {
      return facts_[as<Call>(use)->definition->number].is_inlined ? body_of(use) : use;
    });
  }

  void rewrite_head(Definition& head) {
    for (Rule& rule : head.rules) rule = contract(with_bodies(rule));
    std::erase_if(head.rules, std::mem_fn(&Rule::is_impossible));
    const Path path = head.kind == Kind::head ? union_as_path(head.rules) : nullptr;
    if (!path) return;
    head.kind = Kind::non_terminal;
    head.body = path;
    head.rules.clear();
    has_heads_as_paths_ = true;
  }

  // Also unfolds each atom that is just a small head, which is then contracted and calibrated with
  // the rest rather than listed.
  Rule with_bodies(Rule rule) {
    Rule::for_each_path(rule, [&](Path& path) { fits([&] { path = with_bodies(path); }); });
    if (rule.distinct || is_simulation(program_.matching)) return rule;
    std::size_t size = size_of(rule);
    const auto unfolds = [&](const Definition& head, std::span<const Variable> arguments) {
      if (head.rules.size() != 1 || !can_unfold(head.rules[0]) ||
          size + size_of(head.rules[0]) > kLargestCopied)
        return false;
      size += size_of(head.rules[0]);
      unfold(head.rules[0], arguments, rule);
      return true;
    };
    std::vector<Constraint> constraints = std::exchange(rule.constraints, {});
    for (Atom& atom : std::exchange(rule.atoms, {})) {
      const Call* use = as<Call>(atom.path);
      const Variable first = use != nullptr && use->inverse ? atom.target : atom.source;
      if (use == nullptr || !unfolds(*use->definition, std::array{first, atom.other(first)}))
        rule.atoms.push_back(std::move(atom));
    }
    for (Constraint& constraint : constraints)
      if (constraint.head == nullptr || constraint.negated ||
          !unfolds(*constraint.head, constraint.terms))
        rule.constraints.push_back(std::move(constraint));
    return rule;
  }

  // Null unless each of the contracted rules is a path.
  static Path union_as_path(const std::vector<Rule>& rules) {
    std::vector<Path> paths;
    std::size_t size = 0;
    for (const Rule& rule : rules) {
      if (!paths.emplace_back(as_path(rule))) return nullptr;
      size += paths.back()->size;
    }
    return size < kMaxPathSize ? choice(std::move(paths)) : nullptr;
  }

  // Those of the answer.
  void rewrite_rules() {
    std::vector<Rule>& rules = program_.rules;
    for (Rule& rule : rules) rule = with_bodies(std::move(rule));
    if (is_simulation(program_.matching)) return rewrite_simulation(rules[0]);

    std::vector<Rule> contracted;
    contracted.reserve(rules.size());
    for (const Rule& rule : rules) contracted.push_back(contract(rule));
    program_.path = union_as_path(contracted);
    if (program_.path) return rules.clear();
    for (std::size_t at = 0; at < rules.size() && (program_.ends.from || program_.ends.to); ++at) {
      pin_ends(rules[at], pin);
      contracted[at] = contract(rules[at]);
    }
    rules = std::move(contracted);
    program_.ends = {};
    std::erase_if(rules, std::mem_fn(&Rule::is_impossible));
  }

  template <class Pin>
  void pin_ends(Rule& rule, const Pin& pin_one) {
    const auto [from, to] = program_.ends;
    if (from) pin_one(rule, rule.head[0], from);
    if (to) pin_one(rule, rule.head[1], to);
  }

  // A simulation depends on the shape of its rule, which so is not contracted. Its rows name each
  // variable of the head once.
  void rewrite_simulation(Rule& rule) {
    pin_ends(rule, [](Rule& same_rule, Variable variable, const Path& vertex) {
      same_rule.terms[variable].filters.push_back(vertex);
    });
    program_.ends = {};
    for (Atom& atom : rule.atoms) atom.path = normalise(atom.path, Evidence::none);
    std::vector<bool> seen(rule.terms.size());
    for (const Variable variable : std::exchange(rule.head, {})) {
      if (rule.terms[variable].is_constant || seen[variable]) continue;
      seen[variable] = true;
      rule.head.push_back(variable);
    }
    if (rule.is_impossible()) program_.rules.clear();
  }

  // How many levels planning and evaluating a path recurse. Within a grammar one loop follows all
  // calls of non-terminals; only what lies under `&` or in a test is an `operator` of its own.
  std::uint32_t nesting(const Path& path, bool is_operator) const {
    if (!contains<Call>(path)) return path->depth;
    if (const Call* use = as<Call>(path)) {
      const bool recurses = is_operator || use->definition->kind == Kind::head;
      return facts_[use->definition->number].nesting + (recurses ? kDepthOfCall : 0);
    }
    is_operator |= is<Meet, Difference, Test>(path);
    std::uint32_t deepest = 0;
    for (const Path& part : parts_of(path)) deepest = std::max(deepest, nesting(part, is_operator));
    return std::max(deepest + (is_operator ? 1 : 0), path->depth);
  }

  std::uint32_t nesting(const Rule& rule) const {
    std::uint32_t deepest = 0;
    for (const Definition* head : rule.heads())
      deepest = std::max(deepest, facts_[head->number].nesting + kDepthOfCall);
    Rule::for_each_path(
        rule, [&](const Path& path) { deepest = std::max(deepest, nesting(path, true)); });
    return deepest;
  }

  Program& program_;
  Pacer pacer_;
  std::vector<Facts> facts_;         // by definition
  bool has_heads_as_paths_ = false;  // which change the words of those that call them
};

}  // namespace

void rewrite(Program& program) { Rewriter(program).run(); }

}  // namespace waymark::query
