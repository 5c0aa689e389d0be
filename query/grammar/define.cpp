#include "query/grammar/define.h"

#include <algorithm>
#include <memory>
#include <string>
#include <utility>

#include "query/grammar/arden.h"
#include "query/grammar/explain.h"
#include "query/grammar/minimize_set.h"
#include "query/grammar/read.h"
#include "query/grammar/rewrite.h"

namespace waymark::query::grammar {
namespace {

using Words = std::vector<std::optional<Word>>;

void drop_barren_symbols(Grammar& grammar, const Words& words) {
  for (Symbol& symbol : grammar.symbols) {
    const std::optional<Word>& word = words[symbol.number];
    symbol.nullable = word && word->length == 0;
    symbol.body = !word ? nothing() : substitute(symbol.body, [&](const Path& use) {
      const Symbol* used = grammar.own(use);
      return used != nullptr && !words[used->number] ? nothing() : use;
    });
  }
}

void remark_on_barren_symbols(const Grammar& grammar, const Words& words, Context& context) {
  const auto barren = std::ranges::find_if(grammar.symbols, [&](const Symbol& symbol) {
    return symbol.kind == Symbol::Kind::non_terminal && !words[symbol.number];
  });
  if (barren == grammar.symbols.end()) return;
  context.remarks.push_back(barren->name() +
                            " derives nothing: each of its alternatives needs a label that the "
                            "graph lacks, or a recursion that never ends");
}

// The start as a path whose symbols keep the grammar alive: its body, unless it is recursive.
Path publish(const std::shared_ptr<Grammar>& grammar) {
  Symbol& start = grammar->symbols.front();
  return substitute(start.recursion == nullptr ? start.body : start.use(), [&](const Path& use) {
    Symbol* used = grammar->own(use);
    if (used == nullptr) return use;
    const Path owning = derived({grammar, used});
    return as<Derived>(use)->inverse ? inverse(owning) : owning;
  });
}

}  // namespace

Path define(std::string_view non_terminal, Resolver& resolver) {
  Context& context = resolver.context();
  const auto grammar = std::make_shared<Grammar>();
  read(non_terminal, resolver, *grammar);
  Words words = minimize_set(*grammar, context.budget);
  remark_on_barren_symbols(*grammar, words, context);
  drop_barren_symbols(*grammar, words);
  rewrite(*grammar, context.budget);
  Path path = publish(grammar);
  context.appendices.emplace_back([grammar, words = std::move(words), path, &context] {
    return explain(*grammar, words, path, context);
  });
  return path;
}

}  // namespace waymark::query::grammar
