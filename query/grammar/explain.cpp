#include "query/grammar/explain.h"

#include <string>
#include <utility>

#include "query/grammar/normal_form.h"

namespace waymark::query::grammar {
namespace {

// The symbols that the start still uses.
PlanNode productions(const Grammar& grammar, const storage::Graph& graph) {
  PlanNode node{"rewritten"};
  std::vector<const Symbol*> order{&grammar.symbols.front()};
  std::vector<bool> listed(grammar.symbols.size());
  listed[0] = true;
  for (std::size_t next = 0; next < order.size(); ++next) {
    const Symbol& symbol = *order[next];
    node.children.push_back({symbol.name() + " -> " + describe(symbol.body, graph)});
    for_each_derived(symbol.body, [&](const Path& use) {
      const Symbol* used = grammar.own(use);
      if (used == nullptr || used->kind == Symbol::Kind::family || listed[used->number]) return;
      listed[used->number] = true;
      order.push_back(used);
    });
  }
  return node;
}

std::string spell(const std::optional<Word>& word, const storage::Graph& graph) {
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

}  // namespace

PlanNode explain(const Grammar& grammar, std::span<const std::optional<Word>> words,
                 const Path& start, Context& context) {
  PlanNode node{"grammar of " + grammar.symbols.front().name() + ", normalised"};
  node.children.push_back(productions(grammar, context.graph));

  bool has_symbols = false;
  for_each_derived(start, [&](const Path& use) { has_symbols |= grammar.own(use) != nullptr; });
  if (has_symbols) {
    const NormalForm form(start, NormalForm::Purpose::pairs, context);
    node.children.push_back({.text = "in binary form", .children = form.explain(context.graph)});
  }

  PlanNode shortest{"shortest words"};
  for (const Symbol& symbol : grammar.symbols) {
    if (symbol.kind != Symbol::Kind::non_terminal) continue;
    shortest.children.push_back(
        {symbol.name() + ": " + spell(words[symbol.number], context.graph)});
  }
  node.children.push_back(std::move(shortest));
  return node;
}

}  // namespace waymark::query::grammar
