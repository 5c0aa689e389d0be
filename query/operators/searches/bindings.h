// The values that the variables of label families have taken, as one integer.
#pragma once

#include <cstdint>
#include <optional>
#include <tuple>

#include "query/logic/program.h"
#include "query/support/flat_map.h"

namespace waymark::query {

enum class Binding : std::uint32_t { none };

// One bit for each variable of a scope.
using Variables = std::uint64_t;

// A binding is a list that ends in Binding::none. Equal lists are one Binding.
class Bindings {
 public:
  explicit Bindings(Budget& budget) : cells_(1, Cell{}, budget), interned_(budget) {}

  std::optional<Suffix> value(Binding binding, std::uint32_t variable) const {
    for (; binding != Binding::none; binding = cells_[raw(binding)].rest) {
      if (cells_[raw(binding)].variable == variable) return cells_[raw(binding)].suffix;
    }
    return std::nullopt;
  }

  Binding bind(Binding rest, std::uint32_t variable, Suffix suffix) {
    const auto [entry, is_new] = interned_.try_emplace({raw(rest), variable, raw(suffix)},
                                                       static_cast<Binding>(cells_.size()));
    if (is_new) cells_.push_back({rest, variable, suffix});
    return entry->second;
  }

  // Forgets the other variables, so that searches that differ only in them become one.
  Binding keep(Binding binding, Variables live) {
    if (binding == Binding::none || live == 0) return Binding::none;
    const Cell cell = cells_[raw(binding)];
    const Binding rest = keep(cell.rest, live);
    if ((live >> cell.variable & 1) == 0) return rest;
    return rest == cell.rest ? binding : bind(rest, cell.variable, cell.suffix);
  }

 private:
  struct Cell {
    Binding rest;
    std::uint32_t variable;
    Suffix suffix;
  };

  Vector<Cell> cells_;
  FlatMap<std::tuple<std::uint32_t, std::uint32_t, std::uint32_t>, Binding> interned_;
};

}  // namespace waymark::query
