// Shortest paths for a regular path: breadth-first search of the product of graph and automaton.
//
// The queue holds (vertex, state) pairs in order of length, each once. A move that reads no edge is
// taken as soon as its state is reached, which keeps that order. One origin costs O(states * edges)
// at worst, and otherwise what it reaches.
#pragma once

#include <memory>

#include "query/grammar/normal_form.h"
#include "query/witness/search.h"

namespace waymark::query::witness {

// Whether the form is regular, and a bit for each vertex in each state is little memory.
bool suits_product_search(const grammar::NormalForm& form, const Context& context);

// The form must outlive the search.
std::unique_ptr<Search> product_search(const grammar::NormalForm& form, bool with_paths,
                                       Context& context);

}  // namespace waymark::query::witness
