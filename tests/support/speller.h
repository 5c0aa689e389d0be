#pragma once

#include <waymark/rows.h>

#include <string>
#include <vector>

#include "tests/support/naive.h"

namespace waymark::test {

// Decides whether a path spells a word of a query's language, by evaluating the query on a graph
// that is only that path. A walk from end to end that is as short as the path is the path itself.
class Speller {
 public:
  Speller(const Graph& graph, const Query& query) : graph_(graph), original_(query), query_(query) {
    for (Production& production : query_.productions) label_filters(production.body);
    if (query_.expression) label_filters(*query_.expression);
  }

  bool spells(const std::string& source, const std::vector<Step>& steps) const {
    Graph word{.vertices = {"0"}, .edges = {}};
    std::vector<std::string> stops{source};
    for (const Step& step : steps) {
      const std::string from = std::to_string(stops.size() - 1);
      const std::string to = std::to_string(stops.size());
      step.inverse ? word.add(to, step.label, from) : word.add(from, step.label, to);
      stops.push_back(step.to);
    }
    for (std::size_t filter = 0; filter < filters_.size(); ++filter) {
      for (std::size_t from = 0; from < stops.size(); ++from) {
        for (std::size_t to = 0; to < stops.size(); ++to) {
          if (filters_[filter].contains({stops[from], stops[to]}))
            word.add(std::to_string(from), filter_label(filter), std::to_string(to));
        }
      }
    }
    const Lengths lengths = naive_lengths(word, query_);
    const auto found = lengths.find({"0", std::to_string(steps.size())});
    return found != lengths.end() && found->second == steps.size();
  }

 private:
  static std::string filter_label(std::size_t number) { return "filter" + std::to_string(number); }

  // Tests, and the right sides of `&` and `\`, look at the whole graph. So the pairs that pass them
  // become a label of their own, which `%` and negated sets then have to leave out.
  void label_filters(Expr& expr) {
    using Kind = Expr::Kind;
    const bool is_test = expr.kind == Kind::test || expr.kind == Kind::failed_test;
    if (is_test || expr.kind == Kind::meet || expr.kind == Kind::difference) {
      original_.expression = expr;
      expr = (is_test ? identity() : expr.parts[0]) & label(filter_label(filters_.size()));
      filters_.push_back(naive_lengths(graph_, original_));
    }
    if (expr.kind == Kind::others) {
      const std::vector<Expr> labels = other_labels(graph_, expr);
      expr = label("none");
      for (const Expr& each : labels) expr = std::move(expr) | each;
    }
    for (Expr& part : expr.parts) label_filters(part);
  }

  const Graph& graph_;
  Query original_;
  Query query_;
  std::vector<Lengths> filters_;
};

}  // namespace waymark::test
