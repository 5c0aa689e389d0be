#include "index/partition/core_table.h"

#include "index/cores/core.h"

namespace waymark::index {

CoreTable::CoreTable(Allocator allocator)
    : keys_(allocator),
      tokens_(allocator),
      terms_(allocator),
      leaves_(allocator),
      joins_(allocator),
      meets_(allocator) {}

CoreId CoreTable::arc(Arc arc, const Budget& budget) {
  return leaf(kFirstArcToken + arc.code(), budget);
}

CoreId CoreTable::identity(const Budget& budget) { return leaf(kIdentityToken, budget); }

std::size_t CoreTable::bytes() const {
  return keys_.item_bytes() + tokens_.size() * sizeof(char32_t) + 64 * size() + 32 * operations();
}

CoreId CoreTable::leaf(char32_t token, const Budget& budget) {
  const auto found = leaves_.find(token);
  return found != leaves_.end() ? found->second : add(leaves_, token, {&token, 1}, budget);
}

CoreId CoreTable::add(Results& results, std::uint64_t operands, TermView result,
                      const Budget& budget) {
  budget.check();
  const Cpq core = core_of(to_cpq(result), budget);
  const std::string key = canonical_key(core);
  const std::uint32_t id = keys_.intern(Interner<char>::Hashed(key));
  terms_.resize(keys_.size());
  if (terms_[id].empty()) terms_[id] = tokens_.add(to_term(core, core.root()));
  results.emplace(operands, CoreId{id});
  return CoreId{id};
}

}  // namespace waymark::index
