#include "query/resolve/resolve.h"

#include <algorithm>
#include <utility>

#include "query/resolve/productions.h"
#include "query/resolve/resolver.h"
#include "query/syntax/names.h"
#include "storage/support/failure.h"

namespace waymark::query {
namespace {

class ProgramReader {
 public:
  ProgramReader(const Request& request, const syntax::Program& tree, const storage::Graph& graph,
                Program& program)
      : request_(request),
        tree_(tree),
        graph_(graph),
        program_(program),
        resolver_(request.text, tree, vocabulary(), program) {}

  void read() {
    program_.matching = request_.matching;
    program_.evidence = request_.evidence;
    if (tree_.expression) {
      read_pairs(*tree_.expression);
    } else if (const Outline::Entry& answer = resolver_.outline().answer(); answer.is_head()) {
      read_tuples(answer);
    } else {
      read_pairs({.kind = syntax::Expr::Kind::name,
                  .position = answer.position,
                  .text = std::string(answer.name)});
    }
    // Reading a definition adds those that it calls, so no chain of them makes this recurse.
    Productions productions(resolver_, graph_);
    while (const Resolver::Unread unread = resolver_.next_unread()) {
      const auto [entry, definition] = unread;
      if (entry->is_head()) {
        definition->rules = rules_of(*entry);
      } else {
        definition->body = productions.read(*entry);
      }
    }
    read_ends();
  }

 private:
  Vocabulary vocabulary() const {
    return {[this](const std::string& name) { return graph_.find_label(name); },
            [this] {
              storage::Prefixes all = graph_.prefixes();
              all.insert(all.begin(), request_.prefixes.begin(), request_.prefixes.end());
              return all;
            }};
  }

  void read_pairs(const syntax::Expr& expr) {
    if (is_simulation(request_.matching) ||
        (request_.matching == Matching::isomorphism && tree_.rules.empty()))
      throw Failure(Fault::invalid_argument,
                    "--match says how the variables of a rule match, and this query is a path; "
                    "leave it out, or write a rule such as ans(x, y) <- (x, knows, y)");
    if (request_.evidence != Evidence::none)
      if (const Outline::Entry* head = resolver_.outline().first_head_in(expr))
        refuse_witnesses(*head);
    program_.path = resolver_.path(expr);
    program_.columns = {"source", "target"};
  }

  void read_tuples(const Outline::Entry& head) {
    if (request_.evidence != Evidence::none) refuse_witnesses(head);
    const std::string name(head.name);
    if ((request_.from || request_.to) && head.rules[0]->terms.size() != 2)
      resolver_.refuse(head.position,
                       "--from and --to need a head with 2 columns, which rule " + name +
                           " lacks; write a parameter such as $who in its body instead");
    if (is_simulation(request_.matching) && head.rules.size() > 1)
      resolver_.refuse(head.rules[1]->position,
                       "a simulation is of one pattern, and this is a second rule for " + name +
                           "; ask for each in a query of its own");
    program_.rules = rules_of(head);
    for (const syntax::Term& term : head.rules[0]->terms) program_.columns.push_back(term.text);
  }

  [[noreturn]] void refuse_witnesses(const Outline::Entry& head) const {
    resolver_.refuse(head.position,
                     "rule " + std::string(head.name) +
                         " matches a pattern, which has no one path to show; for --lengths or "
                         "--paths, write a path expression or a grammar instead");
  }

  void read_ends() {
    Ends& ends = program_.ends;
    if (request_.from) ends.from = constant_of(vertex_named(*request_.from));
    if (request_.to) ends.to = constant_of(vertex_named(*request_.to));
    if (ends.from != nothing() && ends.to != nothing()) return;
    ends = {};
    if (program_.path) program_.path = nothing();
    for (Rule& rule : program_.rules) rule.terms[0].filters.push_back(nothing());
  }

  std::vector<Rule> rules_of(const Outline::Entry& head) {
    std::vector<Rule> rules;
    rules.reserve(head.rules.size());
    for (const syntax::Rule* rule : head.rules) rules.push_back(read_rule(*rule));
    return rules;
  }

  Rule read_rule(const syntax::Rule& written) {
    using Kind = syntax::Term::Kind;
    // With what contracting and planning keep for each atom.
    program_.charge.add((written.body.size() + written.terms.size()) * 512);
    Rule rule{.name = written.head, .distinct = request_.matching == Matching::isomorphism};
    std::map<std::string_view, Variable> variables;
    const auto add = [&](const syntax::Term& term) {
      if (term.kind == Kind::variable) {
        const auto [entry, is_new] = variables.try_emplace(term.text);
        return is_new ? entry->second = rule.add({term.text}) : entry->second;
      }
      return rule.add({term.kind == Kind::parameter ? '$' + term.text : syntax::quote(term.text),
                       true,
                       {constant_of(vertex_of(term))}});
    };
    for (const syntax::Term& term : written.terms) rule.head.push_back(add(term));
    for (const syntax::Atom& atom : written.body)
      rule.atoms.push_back({add(atom.source), add(atom.target), resolver_.path(atom.path)});
    if (graph_.vertex_count() < (rule.distinct ? variables.size() : 1))
      rule.terms[0].filters.push_back(nothing());
    return rule;
  }

  Path constant_of(std::optional<VertexId> vertex) const {
    return vertex ? constant({*vertex}, *program_.budget) : nothing();
  }

  std::optional<VertexId> vertex_of(const syntax::Term& term) {
    if (term.kind != syntax::Term::Kind::parameter)
      return find_vertex(resolver_.expand(term.text, term.spelling));
    const auto value = request_.parameters.find(term.text);
    if (value == request_.parameters.end())
      resolver_.refuse(term.position, "the parameter $" + term.text +
                                          " has no value; pass one, as in --param " + term.text +
                                          "=VERTEX");
    return vertex_named(value->second);
  }

  // For a name that came apart from the text: that very name, or else its expansion.
  std::optional<VertexId> vertex_named(std::string_view name) {
    if (const auto found = graph_.find_vertex(name)) return found;
    return find_vertex(resolver_.expand(name, syntax::Spelling::bare));
  }

  std::optional<VertexId> find_vertex(const std::string& name) {
    const auto found = graph_.find_vertex(name);
    if (!found) program_.notes.unknown_vertices.push_back(name);
    return found;
  }

  const Request& request_;
  const syntax::Program& tree_;
  const storage::Graph& graph_;
  Program& program_;
  Resolver resolver_;
};

}  // namespace

Program resolve(const Request& request, const syntax::Program& tree, const storage::Graph& graph,
                Budget& budget) {
  Program program(budget);
  ProgramReader(request, tree, graph, program).read();
  return program;
}

}  // namespace waymark::query
