#include "engine/cpq_text.h"

#include <algorithm>
#include <map>
#include <variant>

#include "query/syntax/names.h"
#include "query/syntax/parser.h"
#include "query/syntax/refusal.h"

namespace waymark::detail {
namespace {

using index::Cpq;
using query::syntax::Expr;

// Room for the longest text that parses, so that only repetition can pass it.
constexpr std::size_t kMaxNodes = 2 * std::size_t{query::syntax::kMaxTokens};

bool is_conjunctive(const Expr& expr) {
  return expr.kind != Expr::Kind::choice &&
         (expr.kind != Expr::Kind::repeat || expr.max == expr.min) &&
         std::ranges::all_of(expr.parts, is_conjunctive);
}

class Translator {
 public:
  Translator(std::string_view text, std::span<const Prefix> remembered)
      : text_(text), program_(query::syntax::parse(text)) {
    prefixes_.insert(program_.prefixes.begin(), program_.prefixes.end());
    prefixes_.insert(remembered.begin(), remembered.end());
    if (!program_.productions.empty()) refuse(program_.productions.front().position, "a grammar");
    if (!program_.rules.empty()) refuse(program_.rules.front().position, "a rule");
  }

  NamedCpqs parts() {
    NamedCpqs result;
    add_largest_parts(*program_.expression, false, result.queries);
    result.labels.resize(labels_.size());
    for (const auto& [name, label] : labels_) result.labels[raw(label)] = name;
    return result;
  }

  NamedCpq run() {
    add(*program_.expression, false);

    NamedCpq result;
    std::vector<LabelId> places(labels_.size());
    for (const auto& [name, label] : labels_) {
      places[raw(label)] = static_cast<LabelId>(result.labels.size());
      result.labels.push_back(name);
    }
    result.query = relabelled(query_, [&](LabelId label) { return places[raw(label)]; });
    return result;
  }

 private:
  [[noreturn]] void refuse(query::syntax::Position position, const std::string& what) const {
    query::syntax::refuse(
        text_, position,
        what + " is no part of a conjunctive path query; use only labels, id, ^, / and &");
  }

  void add_largest_parts(const Expr& expr, bool inverse, std::vector<Cpq>& out) {
    if (is_conjunctive(expr)) {
      add(expr, inverse);
      out.push_back(query_);
      query_ = {};
      return;
    }
    if (expr.kind == Expr::Kind::inverse) inverse = !inverse;
    for (auto part = expr.parts.begin(); part != expr.parts.end();) {
      const auto end = std::find_if_not(part, expr.parts.end(), is_conjunctive);
      if (expr.kind == Expr::Kind::concat && end - part > 1) {
        add_largest_parts({.kind = expr.kind, .parts = {part, end}}, inverse, out);
        part = end;
      } else {
        add_largest_parts(*part++, inverse, out);
      }
    }
  }

  Cpq::NodeId add(const Expr& expr, bool inverse) {
    switch (expr.kind) {
      case Expr::Kind::name: return query_.add_arc({label_of(expr), inverse});
      case Expr::Kind::identity: return query_.add_identity();
      case Expr::Kind::inverse: return add(expr.parts.front(), !inverse);
      case Expr::Kind::repeat: return add_repeat(expr, inverse);
      case Expr::Kind::concat:
      case Expr::Kind::meet: return add_parts(expr, inverse);
      case Expr::Kind::family: refuse(expr.position, "a label family");
      case Expr::Kind::choice: break;
    }
    refuse(expr.position, "a union");
  }

  Cpq::NodeId add_parts(const Expr& expr, bool inverse) {
    const bool join = expr.kind == Expr::Kind::concat;
    const auto add_part = [&](std::size_t i) {
      return add(expr.parts[join && inverse ? expr.parts.size() - 1 - i : i], inverse);
    };
    Cpq::NodeId whole = add_part(0);
    for (std::size_t i = 1; i < expr.parts.size(); ++i) {
      const Cpq::NodeId part = add_part(i);
      whole = join ? query_.add_join(whole, part) : query_.add_meet(whole, part);
    }
    return whole;
  }

  Cpq::NodeId add_repeat(const Expr& expr, bool inverse) {
    if (expr.max != expr.min) refuse(expr.position, "a repetition of varying length");
    if (expr.min == 0) return query_.add_identity();
    const std::size_t before = query_.nodes().size();
    Cpq::NodeId whole = add(expr.parts.front(), inverse);
    if (before + (query_.nodes().size() - before + 1) * expr.min > kMaxNodes) {
      query::syntax::refuse(text_, expr.position,
                            "written out, this has more than " + std::to_string(kMaxNodes) +
                                " labels and operators; repeat it less often");
    }
    for (std::uint32_t copies = 1; copies < expr.min; ++copies)
      whole = query_.add_join(whole, add(expr.parts.front(), inverse));
    return whole;
  }

  LabelId label_of(const Expr& name) {
    std::string text = name.text;
    const std::size_t colon = text.find(':');
    if (name.spelling == query::syntax::Spelling::bare && colon != std::string::npos) {
      if (const auto prefix = prefixes_.find(text.substr(0, colon)); prefix != prefixes_.end())
        text = '<' + prefix->second + text.substr(colon + 1) + '>';
    }
    return labels_.try_emplace(std::move(text), static_cast<LabelId>(labels_.size())).first->second;
  }

  std::string_view text_;
  query::syntax::Program program_;
  std::map<std::string, std::string> prefixes_;
  std::map<std::string, LabelId> labels_;  // numbered as they appear
  Cpq query_;
};

}  // namespace

NamedCpq parse_cpq(std::string_view text, std::span<const Prefix> remembered) {
  return Translator(text, remembered).run();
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
  std::string text;
  // What is still to be written, last first: a chain is as deep as it is long.
  std::vector<std::variant<Cpq::NodeId, std::string_view>> pending{query.root()};
  const auto push_operand = [&](Cpq::NodeId operand, Cpq::Kind of) {
    const bool brackets = of == Cpq::Kind::join && query[operand].kind == Cpq::Kind::meet;
    if (brackets) pending.emplace_back(")");
    pending.emplace_back(operand);
    if (brackets) pending.emplace_back("(");
  };
  while (!pending.empty()) {
    const auto next = pending.back();
    pending.pop_back();
    if (const auto* sign = std::get_if<std::string_view>(&next)) {
      text += *sign;
      continue;
    }
    const auto& [kind, arc, left, right] = query[std::get<Cpq::NodeId>(next)];
    if (kind == Cpq::Kind::identity) {
      text += "id";
    } else if (kind == Cpq::Kind::arc) {
      text += (arc.inverse ? "^" : "") + query::syntax::spell_label(name_of(arc.label));
    } else {
      push_operand(right, kind);
      pending.emplace_back(kind == Cpq::Kind::join ? "/" : " & ");
      push_operand(left, kind);
    }
  }
  return text;
}

std::string print_cpq(const Cpq& query, std::span<const std::string> labels) {
  return print_cpq(query, [&](LabelId label) { return labels[raw(label)]; });
}

}  // namespace waymark::detail
