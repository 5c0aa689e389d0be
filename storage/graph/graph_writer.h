#pragma once

#include <cstdint>
#include <memory>
#include <string_view>
#include <vector>

#include "storage/store/transaction.h"
#include "storage/support/budget.h"
#include "storage/support/ids.h"

namespace waymark::storage {

// The longest name of a vertex or a label, in bytes.
inline constexpr std::size_t kMaxNameBytes = std::size_t{16} << 20;

// Throws Fault::invalid_input unless `name` can be that of a `what`, such as "vertex".
void require_name(std::string_view name, const char* what);

// The net effect of a transaction on the edges. Both lists are sorted, and share no edge.
struct GraphDelta {
  std::vector<EdgeIds> added;
  std::vector<EdgeIds> removed;
};

// Applies changes in order, from one edge to a bulk import. Names must be non-empty UTF-8 of at
// most kMaxNameBytes, or it throws Fault::invalid_input.
class GraphWriter {
 public:
  GraphWriter(Transaction& transaction, Budget& budget);
  ~GraphWriter();

  VertexId add_vertex(std::string_view name);
  void add_edge(std::string_view source, std::string_view label, std::string_view target);
  // Removing what does not exist changes nothing. A vertex takes its edges with it.
  void remove_edge(std::string_view source, std::string_view label, std::string_view target);
  void remove_vertex(std::string_view name);

  bool has_vertex(std::string_view name);
  // Keeps the first meaning of each prefix.
  void add_prefix(std::string_view prefix, std::string_view iri);

  // Puts the changed pages in the transaction, where a new Graph then sees them.
  GraphDelta finish();

 private:
  class State;
  std::unique_ptr<State> state_;
};

}  // namespace waymark::storage
