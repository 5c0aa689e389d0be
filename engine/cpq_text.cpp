#include "engine/cpq_text.h"

#include <algorithm>
#include <map>

#include "query/logic/conjunctive.h"
#include "query/logic/print.h"
#include "query/resolve/resolver.h"
#include "query/syntax/parser.h"

namespace waymark::detail {
namespace {

using index::Cpq;
using query::Path;
using query::syntax::Expr;

// Room for the longest text that parses, so that only repetition can pass it.
constexpr std::uint64_t kMaxNodes = 2 * std::uint64_t{query::syntax::kMaxTokens};

// Whether it is conjunctive once each `p{n}` is written out.
bool is_cpq(const Path& path) {
  if (const auto* loop = query::as<query::Repeat>(path); loop != nullptr && loop->max != loop->min)
    return false;
  return query::is<Arc, query::Identity, query::Concat, query::Meet, query::Repeat>(path) &&
         std::ranges::all_of(parts_of(path), is_cpq);
}

// Resolves a text in which every name is a label.
class Translator {
 public:
  Translator(std::string_view text, std::span<const Prefix> remembered)
      : tree_(query::syntax::parse(text, budget_)),
        program_(0, budget_),
        resolver_(
            text, tree_,
            {[this](const std::string& name) {
               return labels_.try_emplace(name, static_cast<LabelId>(labels_.size())).first->second;
             },
             [=] { return std::vector(remembered.begin(), remembered.end()); }},
            program_) {
    if (!tree_.productions.empty()) refuse(tree_.productions.front().position, "a grammar");
    if (!tree_.rules.empty()) refuse(tree_.rules.front().position, "a rule");
  }

  NamedCpqs parts() {
    check(*tree_.expression, false);
    NamedCpqs result;
    add_largest_parts(resolver_.path(*tree_.expression), result.queries);
    result.labels.resize(labels_.size());
    for (const auto& [name, label] : labels_) result.labels[raw(label)] = name;
    return result;
  }

  NamedCpq whole() {
    check(*tree_.expression, true);
    const Cpq query = to_cpq(resolver_.path(*tree_.expression));
    std::vector<bool> is_used(labels_.size());
    for (const Cpq::Node& node : query.nodes())
      if (node.kind == Cpq::Kind::arc) is_used[raw(node.arc.label)] = true;

    NamedCpq result;
    std::vector<LabelId> places(labels_.size());
    for (const auto& [name, label] : labels_) {
      places[raw(label)] = static_cast<LabelId>(result.labels.size());
      if (is_used[raw(label)]) result.labels.push_back(name);
    }
    result.query = relabelled(query, [&](LabelId label) { return places[raw(label)]; });
    return result;
  }

 private:
  [[noreturn]] void refuse(query::syntax::Position position, const std::string& what) const {
    resolver_.refuse(
        position,
        what + " is no part of a conjunctive path query; use only labels, id, ^, / and &");
  }

  // Returns how many nodes the expression has when its fixed repetitions are written out.
  std::uint64_t check(const Expr& expr, bool must_be_cpq) const {
    const bool is_fixed = expr.kind == Expr::Kind::repeat && expr.max == expr.min;
    if (expr.kind == Expr::Kind::family) refuse(expr.position, "a label family");
    if (expr.kind == Expr::Kind::other_label) refuse(expr.position, "a set of labels");
    if (expr.kind == Expr::Kind::condition) refuse(expr.position, "a condition");
    if (must_be_cpq && expr.kind == Expr::Kind::test) refuse(expr.position, "a test");
    if (must_be_cpq && expr.kind == Expr::Kind::difference) refuse(expr.position, "a negation");
    if (must_be_cpq && expr.kind == Expr::Kind::choice) refuse(expr.position, "a union");
    if (must_be_cpq && expr.kind == Expr::Kind::repeat && !is_fixed)
      refuse(expr.position, "a repetition of varying length");
    std::uint64_t nodes = expr.parts.empty() ? 1 : expr.parts.size() - 1;
    for (const Expr& part : expr.parts) nodes += check(part, must_be_cpq && expr.max != 0U);
    if (is_fixed) nodes = std::max<std::uint64_t>((nodes + 1) * expr.min, 2) - 1;
    if (nodes <= kMaxNodes) return nodes;
    resolver_.refuse(expr.position, "written out, this has more than " + std::to_string(kMaxNodes) +
                                        " labels and operators; repeat it less often");
  }

  void add_largest_parts(const Path& path, std::vector<Cpq>& out) {
    if (is_cpq(path)) return out.push_back(to_cpq(path));
    for (const Arc arc : arcs_of(path)) out.push_back(to_cpq(query::follow(arc, budget_)));
    const std::span<const Path> parts = parts_of(path);
    for (auto part = parts.begin(); part != parts.end();) {
      const auto end =
          query::is<query::Concat>(path) ? std::find_if_not(part, parts.end(), is_cpq) : part;
      add_largest_parts(end == part ? *part : query::concat_of({part, end}), out);
      part = std::max(end, part + 1);
    }
  }

  Budget budget_;
  query::syntax::Program tree_;
  query::Program program_;
  std::map<std::string, LabelId> labels_;  // numbered as they appear
  query::Resolver resolver_;
};

}  // namespace

NamedCpq parse_cpq(std::string_view text, std::span<const Prefix> remembered) {
  return Translator(text, remembered).whole();
}

NamedCpqs parse_cpq_parts(std::string_view text, std::span<const Prefix> remembered) {
  return Translator(text, remembered).parts();
}

Cpq relabelled(const Cpq& query, const std::function<LabelId(LabelId)>& rename) {
  Cpq result;
  for (const auto& [kind, arc, left, right] : query.nodes()) {
    switch (kind) {
      case Cpq::Kind::identity: result.add_identity(); break;
      case Cpq::Kind::arc: result.add_arc({rename(arc.label), arc.inverse}); break;
      case Cpq::Kind::join: result.add_join(left, right); break;
      case Cpq::Kind::meet: result.add_meet(left, right); break;
    }
  }
  return result;
}

std::string print_cpq(const Cpq& query, const std::function<std::string(LabelId)>& name_of) {
  Budget budget;
  return print(query::to_path(query, budget), {name_of});
}

std::string print_cpq(const Cpq& query, std::span<const std::string> labels) {
  return print_cpq(query, [&](LabelId label) { return labels[raw(label)]; });
}

}  // namespace waymark::detail
