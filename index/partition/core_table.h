#pragma once

#include <cstdint>
#include <span>
#include <string_view>

#include "index/partition/interner.h"
#include "index/scope/term.h"
#include "storage/support/ids.h"

namespace waymark::index {

// Numbers queries up to equivalence, and remembers each operation on those numbers: millions of
// postings come from a few thousand cores. It depends on no graph and no setting.
class CoreTable {
 public:
  explicit CoreTable(Allocator allocator);

  CoreId arc(Arc arc, const Budget& budget);
  CoreId identity(const Budget& budget);
  CoreId join(CoreId left, CoreId right, const Budget& budget) {
    return apply(joins_, left, right, kJoinToken, budget);
  }
  CoreId meet(CoreId a, CoreId b, const Budget& budget) {
    return apply(meets_, std::min(a, b), std::max(a, b), kMeetToken, budget);
  }

  std::string_view key(CoreId core) const {
    return {keys_[raw(core)].data(), keys_[raw(core)].size()};
  }
  std::size_t size() const { return keys_.size(); }
  // How many results it remembers, each of which took a core computation.
  std::size_t operations() const { return leaves_.size() + joins_.size() + meets_.size(); }
  std::size_t bytes() const;

 private:
  using Results = FlatMap<std::uint64_t, CoreId>;

  CoreId apply(Results& results, CoreId left, CoreId right, char32_t operation,
               const Budget& budget) {
    const auto found = results.find(pack(left, right));
    if (found != results.end()) [[likely]]
      return found->second;
    return add(results, pack(left, right), combine(term(left), term(right), operation), budget);
  }
  CoreId leaf(char32_t token, const Budget& budget);
  CoreId add(Results& results, std::uint64_t operands, TermView result, const Budget& budget);
  TermView term(CoreId core) const { return {terms_[raw(core)].data(), terms_[raw(core)].size()}; }

  Interner<char> keys_;
  Arena<char32_t> tokens_;
  Vector<std::span<const char32_t>> terms_;
  Results leaves_;
  Results joins_;
  Results meets_;
};

}  // namespace waymark::index
