// The baseline for shortest paths: MINIMIZESETGG as figure 3 of Hellings, "Explaining Results of
// Path Queries on Graphs", states it, with a binary heap and hash maps.
#pragma once

#include <cstdint>
#include <vector>

#include "bench/support/graphs.h"

namespace waymark::bench {

// In Chomsky normal form. Non-terminals are numbers below 256, and 0 is the start.
struct ChomskyGrammar {
  struct Terminal {
    std::uint32_t head;
    std::uint32_t label;
  };
  struct Binary {
    std::uint32_t head;
    std::uint32_t left;
    std::uint32_t right;
  };

  std::vector<Terminal> terminals;
  std::vector<Binary> binaries;
};

struct Totals {
  std::uint64_t rows = 0;
  std::uint64_t lengths = 0;

  void add(std::uint64_t length) {
    ++rows;
    lengths += length;
  }
};

// Of the start's pairs, for a graph of fewer than 2^28 vertices. It keeps lengths only and no
// productions, as the queries that it is compared with ask for no paths.
Totals plain_minimize_set_gg(const ChomskyGrammar& grammar, const Graph& graph);

}  // namespace waymark::bench
