// The logical form of a whole query: its answer, and the definitions that the answer calls. The
// resolver makes it, the rewriter changes it in place, and the planner turns it into operators.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "query/logic/condition.h"
#include "query/logic/length.h"
#include "query/logic/path.h"
#include "query/logic/values.h"

namespace waymark::query {

// How the pattern of a rule is laid over the graph.
enum class Matching : std::uint8_t { homomorphism, isomorphism, simulation, dual_simulation };

constexpr bool is_simulation(Matching matching) {
  return matching == Matching::simulation || matching == Matching::dual_simulation;
}

// What comes with each pair: nothing, the length of a shortest matching path, or that path too.
// With all_paths, a pair comes once for each of its shortest paths.
enum class Evidence : std::uint8_t { none, lengths, paths, all_paths };

// The ends of the wanted pairs that the caller has fixed. Each is a Constant, or null.
struct Ends {
  Path from{};
  Path to{};

  Ends swapped() const { return {to, from}; }
  bool are_two_vertices() const { return from && to && sole_vertex(from) && sole_vertex(to); }
};

// The position of a term in its rule.
using Variable = std::uint32_t;

struct Term {
  std::string name;  // as query text
  // A constant is a term with a Constant for its filter. Each mention of one is a term of its own,
  // so that no cycle of atoms runs through it.
  bool is_constant = false;
  // Paths that stay. The term takes only the vertices that all of them pair with themselves.
  std::vector<Path> filters{};
  // If so, it can take the name of a label that is no vertex. It then has no atoms and no filters.
  bool may_be_label = false;
};

struct Atom {
  Variable source;
  Variable target;
  Path path;

  Variable other(Variable end) const { return end == source ? target : source; }
  // The path as it leads away from one of the two ends.
  Path from(Variable end) const { return end == source ? path : inverse(path); }
};

// What a rule asks of some of its terms together, and no atom can say.
struct Constraint {
  enum class Kind : std::uint8_t {
    pair,    // the two are a pair of `path`; always negated
    edge,    // an edge along `path` leads from the first to the second, and the third is its label
    member,  // they are a row of `head`
    comparison,  // the first meets `predicate`, or has the `comparison` to one of the others
  };

  Kind kind;
  bool negated;
  std::vector<Variable> terms;
  Path path = identity();
  const Definition* head = nullptr;
  Comparison comparison = Comparison::equal;
  std::shared_ptr<const Predicate> predicate{};
};

// An optional atom. The first columns of `rows` must agree with the `anchors`, which are positions
// in the rule's head, and its other columns are appended to the rule's row.
struct Extension {
  const Definition* rows;
  std::vector<std::uint32_t> anchors;
};

// A graph whose nodes are terms and whose edges are atoms.
struct Rule {
  std::string name;
  std::vector<Term> terms{};
  std::vector<Atom> atoms{};
  std::vector<Variable> head{};
  bool distinct = false;  // whether different variables must take different vertices
  std::vector<Constraint> constraints{};
  std::vector<Extension> extensions{};
  // If it has extensions, the columns of the longer row that the answer shows.
  std::vector<std::uint32_t> shown{};

  Variable add(Term term);
  // Leaves it without a match.
  void forbid() { add({"", true, {nothing()}}); }
  // Whether each term is in the head.
  std::vector<bool> free_terms() const;
  // For each term, the numbers of the atoms that touch it.
  std::vector<std::vector<std::uint32_t>> incidence() const;
  // Whether an atom or a filter is Nothing.
  bool is_impossible() const;

  // The heads that its constraints and extensions read.
  std::vector<const Definition*> heads() const;

  // Calls visit(path) for each atom, filter and constraint.
  template <class Self, class Visit>
  static void for_each_path(Self& rule, const Visit& visit) {
    for (auto& atom : rule.atoms) visit(atom.path);
    for (auto& constraint : rule.constraints) visit(constraint.path);
    for (auto& term : rule.terms)
      for (auto& filter : term.filters) visit(filter);
  }
};

// The end of a label in a family, such as `next` in `load_next`, numbered across the program.
enum class Suffix : std::uint32_t {};

// The labels that have one prefix.
struct Family {
  struct Member {
    Suffix suffix;
    LabelId label;
  };

  std::uint32_t number;
  std::string name;             // as it was first written, such as `load_$i`
  std::vector<Member> members;  // by ascending suffix
};

// A word of a non-terminal. A family or a rule's head is one letter.
struct Word {
  static constexpr std::size_t kShownLetters = 16;

  Length length = 0;
  std::vector<Path> letters;  // the first kShownLetters
};

struct Definition {
  enum class Kind : std::uint8_t {
    non_terminal,  // the pairs of `body`
    scope,         // the same, and each variable of a family has one value throughout the body
    head,          // the union of `rules`, which have two columns of vertices
    tuples,        // the union of any `rules`; it is no part of a path
  };

  Kind kind;
  std::uint32_t number;  // its position in the program
  std::string name;
  Path body = nothing();
  std::vector<Rule> rules{};
  std::size_t width = 2;  // of its rows

  // What the rewriter finds out.
  std::optional<Word> shortest{};
  const Definition* recursion = nullptr;  // the same for those that are recursive with each other
};

// What the user should be told beside the rows.
struct Notes {
  std::vector<std::string> unknown_labels{};
  std::vector<std::string> unknown_vertices{};
  std::vector<std::string> remarks{};
};

// A column of an answer that has aggregates.
struct Aggregate {
  syntax::Function function;  // none for a column of the groups
  // Else its rows: those of the groups, followed by the values to count or to choose from.
  const Definition* rows = nullptr;
};

struct SortKey {
  std::size_t column;     // the one past the last stands for the length
  bool by_value = false;  // as --order-by does; else by the bytes of the name
  bool descending = false;
};

struct Program {
  Program(std::uint32_t vertex_bound, Budget& its_budget)
      : budget(&its_budget),
        charge(its_budget),
        values(std::make_unique<Values>(vertex_bound, its_budget)) {}

  Definition& define(Definition::Kind kind, std::string name);

  Budget* budget;
  Charge charge;  // for all below but the paths
  std::vector<std::unique_ptr<Definition>> definitions;
  std::vector<std::unique_ptr<Family>> families;

  std::unique_ptr<Values> values;
  std::vector<VertexId> label_values;  // by label, if a variable stands for one

  // The answer is the pairs of `path`, or else its `aggregates` if it has any, or else the union of
  // `rules`.
  Path path;
  std::vector<Aggregate> aggregates;
  std::vector<Rule> rules;
  Ends ends;
  Matching matching = Matching::homomorphism;
  Evidence evidence = Evidence::none;
  std::vector<std::string> columns;
  std::vector<SortKey> order;  // none, or one for each column and the length if there is one

  Notes notes;
  std::uint32_t depth = 0;  // how many levels planning and evaluating it recurse
};

// The body of the definition that `use` calls, inverted if the call is.
Path body_of(const Path& use);
void for_each_call(const Path& path, const std::function<void(const Call&)>& visit);
// The path with each Call replaced by what `replacement` gives for it.
Path replace_calls(const Path& path, const std::function<Path(const Path&)>& replacement);

}  // namespace waymark::query
