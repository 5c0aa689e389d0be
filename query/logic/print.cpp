#include "query/logic/print.h"

#include <utility>

#include "query/syntax/names.h"

namespace waymark::query {
namespace {

constexpr std::size_t kLongestDescription = 400;

// How tightly an operator binds, for brackets.
enum Binding : std::uint8_t { kChoice, kMeet, kConcat, kUnary, kLeaf };

bool is_inverted(const Path& path) {
  if (const auto* form = as<Call>(path)) return form->inverse;
  if (const auto* form = as<FamilyLabel>(path)) return form->inverse;
  return is<Arc>(path) && as<Arc>(path)->inverse;
}

Binding binding(const Path& path) {
  if (is<Choice, Labels>(path)) return kChoice;
  if (is<Difference>(path)) return is<Identity>(parts_of(path)[0]) ? kLeaf : kMeet;
  if (is<Meet>(path)) return kMeet;
  if (is<Concat>(path)) return kConcat;
  return is_inverted(path) || is<Repeat>(path) ? kUnary : kLeaf;
}

std::string print_count(const Repeat& form) {
  if (!form.max && form.min <= 1) return form.min == 0 ? "*" : "+";
  if (form.min == 0 && form.max == 1U) return "?";
  std::string text = "{";
  text += std::to_string(form.min);
  if (form.max != form.min) text += ',';
  if (form.max > form.min) text += std::to_string(*form.max);
  return text += '}';
}

struct Printer {
  void add(const Path& path, Binding least) {
    const Binding own = binding(path);
    if (own < least) out += '(';
    if (is<Arc, Labels>(path)) {
      add_each(arcs_of(path), " | ", [&](Arc arc) { add(arc); });
    } else if (const auto* repeated = as<Repeat>(path)) {
      add(repeated->body, kLeaf);
      out += print_count(*repeated);
    } else if (const auto* tested = as<Test>(path)) {
      out += '[';
      add(tested->body, kChoice);
      out += ']';
    } else if (is<Difference>(path)) {
      add_difference(parts_of(path)[0], parts_of(path)[1]);
    } else if (own < kUnary) {
      add_each(parts_of(path),
               own == kChoice ? " | "
               : own == kMeet ? " & "
                              : "/",
               [&](const Path& part) { add(part, own == kMeet ? kConcat : own); });
    } else {
      add_leaf(path);
    }
    if (own < least) out += ')';
  }

  void add_difference(const Path& kept, const Path& dropped) {
    if (!is<Identity>(kept)) {
      add(kept, kMeet);
      out += " \\ ";
      return add(dropped, kConcat);
    }
    const bool has_brackets = is<Test, Constant, Condition>(dropped);
    out += has_brackets ? "!" : "![";
    add(dropped, kChoice);
    out += has_brackets ? "" : "]";
  }

  template <class Items, class Add>
  void add_each(Items items, const char* separator, const Add& add_one) {
    for (const auto& item : items) {
      if (&item != items.data()) out += separator;
      if (out.size() > longest) return void(out += "…");
      add_one(item);
    }
  }

  void add(Arc arc) {
    out.append(arc.inverse ? "^" : "").append(syntax::spell_label(names.label(arc.label)));
  }

  void add_leaf(const Path& path) {
    if (is_inverted(path)) out += '^';
    if (const auto* use = as<Call>(path)) {
      out += use->definition->name;
    } else if (const auto* label = as<FamilyLabel>(path)) {
      out += label->family->name;
    } else if (const auto* form = as<Condition>(path)) {
      out += '[' + form->predicate->text() + ']';
    } else if (const auto* some = as<Constant>(path)) {
      out += sole_vertex(path) ? "[= " : "[in (";
      add_each(std::span(some->vertices), ", ",
               [&](VertexId vertex) { out += syntax::quote(names.vertex(vertex)); });
      out += sole_vertex(path) ? "]" : ")]";
    } else {
      out += is<Identity>(path) ? "id" : "∅";
    }
  }

  const Names& names;
  std::size_t longest;
  std::string out{};
};

}  // namespace

std::string print(const Path& path, const Names& names, std::size_t longest) {
  Printer printer{names, longest};
  printer.add(path, kChoice);
  return std::move(printer.out);
}

std::string describe(const Path& path, const storage::Graph& graph) {
  const auto vertex_name = [&](VertexId vertex) {
    std::string name;
    graph.vertex_name(vertex, name);
    return name;
  };
  return print(path, {[&](LabelId label) { return graph.label_name(label); }, vertex_name},
               kLongestDescription);
}

std::string describe(const Atom& atom, const Rule& rule, const storage::Graph& graph) {
  return '(' + rule.terms[atom.source].name + ", " + describe(atom.path, graph) + ", " +
         rule.terms[atom.target].name + ')';
}

std::string describe(const Constraint& constraint, const Rule& rule, const storage::Graph& graph) {
  const auto name = [&](std::size_t at) { return rule.terms[constraint.terms[at]].name; };
  const auto names_from = [&](std::size_t first) {
    std::string list;
    for (std::size_t at = first; at < constraint.terms.size(); ++at)
      list += (at > first ? ", " : "") + name(at);
    return list;
  };
  const std::string sign = constraint.negated ? "not " : "";
  switch (constraint.kind) {
    case Constraint::Kind::pair:
      return sign +
             describe(Atom{constraint.terms[0], constraint.terms[1], constraint.path}, rule, graph);
    case Constraint::Kind::edge: return '(' + name(0) + ", ?" + name(2) + ", " + name(1) + ')';
    case Constraint::Kind::member: return sign + constraint.head->name + '(' + names_from(0) + ')';
    case Constraint::Kind::comparison: break;
  }
  const std::string variables = std::string(sign_of(constraint.comparison)) + ' ' + names_from(1);
  if (!constraint.predicate) return sign + name(0) + ' ' + variables;
  return sign + name(0) + ' ' + constraint.predicate->text() +
         (constraint.terms.size() > 1 ? " or " + variables : "");
}

std::string describe(const Rule& rule, const storage::Graph& graph) {
  std::string text = rule.name + '(';
  for (const Variable& column : rule.head)
    text.append(&column == rule.head.data() ? "" : ", ").append(rule.terms[column].name);
  text += ')';
  const char* separator = " <- ";
  const auto add = [&](const Atom& atom) {
    text.append(std::exchange(separator, ", ")).append(describe(atom, rule, graph));
  };
  for (const Atom& atom : rule.atoms) add(atom);
  for (Variable term = 0; term < rule.terms.size(); ++term)
    for (const Path& filter : rule.terms[term].filters) add({term, term, filter});
  for (const Constraint& constraint : rule.constraints)
    text.append(std::exchange(separator, ", ")).append(describe(constraint, rule, graph));
  return text;
}

std::string describe(const std::optional<Word>& word, const storage::Graph& graph) {
  if (!word) return "none";
  if (word->length == 0) return "eps";
  std::string text;
  for (const Path& letter : word->letters)
    text.append(text.empty() ? "" : " ").append(describe(letter, graph));
  if (word->length == word->letters.size()) return text;
  return text + " ... (" +
         (word->length == kTooLong ? "2^64 - 1 or more" : std::to_string(word->length)) +
         " labels)";
}

}  // namespace waymark::query
