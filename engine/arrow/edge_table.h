// An Arrow table as edges: finds the columns, and says which row is at fault.
#pragma once

#include <waymark/arrow.h>

namespace waymark::arrow {

// The public read_table, for use below the edge of the library. Where `visit` throws
// Fault::invalid_input, the row is added to its message.
void read_edges(ArrowArrayStream& table, const EdgeVisitor& visit, const TableOptions& options);

}  // namespace waymark::arrow
