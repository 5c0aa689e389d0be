#include "query/grammar/symbol.h"

#include <algorithm>
#include <utility>

#include "query/grammar/origins.h"
#include "query/grammar/reachability.h"
#include "query/grammar/stream.h"

namespace waymark::query::grammar {

Symbol::Symbol(Kind its_kind, std::string name, std::uint32_t its_number)
    : kind(its_kind), number(its_number), name_(std::move(name)) {}

Symbol::~Symbol() = default;

Path Symbol::use() { return derived({std::shared_ptr<void>(), this}); }

std::shared_ptr<const PairTable> Symbol::pairs(const VertexSet* sources, const VertexSet* targets,
                                               Context& context) {
  Bearing bearing{false, use()};
  if (sources == nullptr && targets == nullptr) {
    bearing = choose_bearing(use(), {}, context);
  } else if (sources == nullptr || (targets != nullptr && targets->size() < sources->size())) {
    bearing = {true, inverse(use())};
    std::swap(sources, targets);
  }
  std::unique_ptr<Reachability>& reachability = derived_[bearing.backward ? 1 : 0];
  if (!reachability) reachability = std::make_unique<Reachability>(bearing.path, context);

  Buffer<VertexId> origins(context.budget);
  if (sources != nullptr) {
    origins.assign(sources->members().begin(), sources->members().end());
    std::ranges::sort(origins);
  } else {
    origins = origins_of(bearing, context);
  }
  PairTable table = reachability->table(origins, targets);
  return std::make_shared<PairTable>(bearing.backward ? table.transposed(context.budget)
                                                      : std::move(table));
}

std::unique_ptr<Cursor> Symbol::open(Ends ends, bool inverted, Context& context) {
  return stream(inverted ? inverse(use()) : use(), ends, context);
}

PlanNode Symbol::explain(Context& /*context*/) {
  return {"derive " + name_ + " on demand, as sets of vertices"};
}

Symbol* as_symbol(const Path& path) {
  const auto* use = as<Derived>(path);
  return use != nullptr ? dynamic_cast<Symbol*>(use->relation.get()) : nullptr;
}

Path body_of(const Path& use) {
  const Path& body = as_symbol(use)->body;
  return as<Derived>(use)->inverse ? inverse(body) : body;
}

Symbol& Grammar::add(Symbol::Kind kind, std::string name) {
  return symbols.emplace_back(kind, std::move(name), static_cast<std::uint32_t>(symbols.size()));
}

Symbol* Grammar::own(const Path& path) const {
  Symbol* symbol = as_symbol(path);
  const bool is_own =
      symbol != nullptr && symbol->number < symbols.size() && &symbols[symbol->number] == symbol;
  return is_own ? symbol : nullptr;
}

void for_each_derived(const Path& path, const std::function<void(const Path&)>& visit) {
  if (as<Derived>(path) != nullptr) visit(path);
  for (const Path& part : parts_of(path)) for_each_derived(part, visit);
}

}  // namespace waymark::query::grammar
