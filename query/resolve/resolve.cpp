#include "query/resolve/resolve.h"

#include <algorithm>
#include <utility>

#include "query/resolve/productions.h"
#include "query/resolve/resolver.h"
#include "query/resolve/rules.h"
#include "query/syntax/other_languages.h"
#include "storage/support/failure.h"

namespace waymark::query {
namespace {

std::string without_spaces(std::string_view text) {
  std::string kept(text);
  std::erase(kept, ' ');
  return kept;
}

// At the commas that are not in brackets, as that of `count(y, z)` is.
std::vector<std::string_view> split_columns(std::string_view list) {
  std::vector<std::string_view> names;
  for (std::size_t first = 0, at = 0, open = 0; at <= list.size(); ++at) {
    if (at == list.size() || (list[at] == ',' && open == 0)) {
      names.push_back(list.substr(first, at - first));
      first = at + 1;
    } else if (list[at] == '(' || list[at] == ')') {
      open = list[at] == '(' ? 1 : 0;
    }
  }
  return names;
}

[[noreturn]] void refuse_column(std::string_view name, const std::vector<std::string>& columns) {
  std::string known;
  for (const std::string& column : columns) known += (known.empty() ? "" : ", ") + column;
  throw Failure(Fault::invalid_argument,
                "--order-by: the answer has no column '" + std::string(name) + "'; " +
                    (name == "length" ? "add --lengths or --paths for it"
                     : known.empty()  ? "it has none"
                                      : "write one of " + known +
                                           ", with :desc after it for the largest first"));
}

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
        definition->rules =
            rules_of(*entry, {.as_pairs = definition->kind == Definition::Kind::head});
      } else {
        definition->body = productions.read(*entry);
      }
    }
    if (request_.sort || !request_.order_by.empty()) read_order();
    // Such a text can be a path by chance, as `MATCH (n) RETURN n` is.
    if (tree_.expression && program_.notes.unknown_labels.size() > 1)
      if (auto remark = syntax::remark_on_language(request_.text))
        program_.notes.remarks.push_back(*std::move(remark));
  }

 private:
  Vocabulary vocabulary() const {
    return {[this](const std::string& name) { return graph_.find_label(name); },
            [this] {
              storage::Prefixes all = graph_.prefixes();
              all.insert(all.begin(), request_.prefixes.begin(), request_.prefixes.end());
              return all;
            },
            &graph_, &request_.parameters};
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
    read_ends();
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
    const syntax::Rule& first = *head.rules[0];
    if (is_simulation(request_.matching)) check_simulation(first);
    for (const syntax::Term& term : first.terms) program_.columns.push_back(term.text);
    if (is_simulation(request_.matching)) program_.columns = {"variable", "vertex"};
    if (std::ranges::any_of(first.terms, is_aggregate)) return read_aggregates(first);
    // Unless the head may turn out to be a path, its ends are just filters.
    const bool may_be_path = head.label_columns.empty();
    RuleOptions options;
    if (!may_be_path) options.ends = ends();
    program_.rules = rules_of(head, options);
    if (may_be_path) read_ends();
  }

  static bool is_aggregate(const syntax::Term& term) {
    return term.kind == syntax::Term::Kind::aggregate;
  }

  // Each has the rule to itself, so that `count(y), count(z)` does not list each y with each z.
  void read_aggregates(const syntax::Rule& rule) {
    std::vector<syntax::Term> groups;
    RuleOptions options{.distinct = request_.matching == Matching::isomorphism};
    for (std::size_t column = 0; column < rule.terms.size(); ++column) {
      const syntax::Term& term = rule.terms[column];
      const std::vector<std::string>* names = column < 2 ? ends()[column] : nullptr;
      if (is_aggregate(term) && names != nullptr)
        resolver_.refuse(term.position,
                         "--from and --to cannot bind " + term.text +
                             "; write a condition in the body instead, as in y = $who");
      if (is_aggregate(term)) continue;
      groups.push_back(term);
      options.ends.push_back(names);
    }
    for (const syntax::Term& term : rule.terms) {
      Aggregate& aggregate = program_.aggregates.emplace_back(Aggregate{term.function});
      if (!is_aggregate(term)) continue;
      std::vector<syntax::Term> columns = groups;
      columns.insert(columns.end(), term.arguments.begin(), term.arguments.end());
      Definition& rows = program_.define(Definition::Kind::tuples, term.text);
      rows.width = columns.size();
      rows.rules.push_back(read_rule(rule, columns, options, resolver_, graph_));
      aggregate.rows = &rows;
    }
  }

  void check_simulation(const syntax::Rule& rule) const {
    const auto refuse = [&](syntax::Position position) {
      resolver_.refuse(
          position,
          "a simulation takes only plain atoms, with no not, optional, condition, other head, "
          "label variable or aggregate; write a test in a path, such as ![p], or leave out "
          "--match");
    };
    for (const syntax::Term& term : rule.terms)
      if (is_aggregate(term)) refuse(term.position);
    for (const syntax::Atom& atom : rule.body)
      if (atom.kind != syntax::Atom::Kind::path || atom.mode != syntax::Atom::Mode::positive)
        refuse(atom.position);
  }

  // The columns that are not named settle ties, by the bytes of their names.
  void read_order() {
    std::vector<std::string> columns = program_.columns;
    if (request_.evidence != Evidence::none) columns.emplace_back("length");
    const auto add = [&](SortKey key) {
      if (std::ranges::count(program_.order, key.column, &SortKey::column) == 0)
        program_.order.push_back(key);
    };
    for (const std::string& list : request_.order_by) {
      for (std::string_view name : split_columns(list)) {
        const bool descending = name.ends_with(":desc");
        const auto find = [&] {
          return std::ranges::find(columns, without_spaces(name), without_spaces);
        };
        if (find() == columns.end() && (descending || name.ends_with(":asc")))
          name = name.substr(0, name.rfind(':'));
        if (find() == columns.end()) refuse_column(name, columns);
        add({static_cast<std::size_t>(find() - columns.begin()), true, descending});
      }
    }
    for (std::size_t column = 0; column < columns.size(); ++column) add({column});
  }

  std::vector<const std::vector<std::string>*> ends() const {
    return {request_.from ? &*request_.from : nullptr, request_.to ? &*request_.to : nullptr};
  }

  [[noreturn]] void refuse_witnesses(const Outline::Entry& head) const {
    resolver_.refuse(head.position,
                     "rule " + std::string(head.name) +
                         " matches a pattern, which has no one path to show; for --lengths or "
                         "--paths, write a path expression or a grammar instead");
  }

  void read_ends() {
    Ends& ends = program_.ends;
    if (request_.from) ends.from = resolver_.vertices_named(*request_.from);
    if (request_.to) ends.to = resolver_.vertices_named(*request_.to);
    if (ends.from != nothing() && ends.to != nothing()) return;
    ends = {};
    if (program_.path) program_.path = nothing();
    for (Rule& rule : program_.rules) rule.forbid();
  }

  std::vector<Rule> rules_of(const Outline::Entry& head, RuleOptions options) {
    options.distinct = request_.matching == Matching::isomorphism;
    std::vector<Rule> rules;
    rules.reserve(head.rules.size());
    for (const syntax::Rule* rule : head.rules)
      rules.push_back(read_rule(*rule, rule->terms, options, resolver_, graph_));
    return rules;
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
  Program program(graph.vertex_bound(), budget);
  ProgramReader(request, tree, graph, program).read();
  return program;
}

}  // namespace waymark::query
