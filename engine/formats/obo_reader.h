// Reads ontologies in the OBO flat file format, versions 1.2 and 1.4.
//
// Each [Term] and [Instance] is a vertex, named by its `id`. Each other line of it is an edge that
// its tag labels, or, in a `relationship` or a `property_value`, the relation that it names.
#pragma once

#include "engine/formats/graph_file.h"

namespace waymark::formats {

void read_obo(GraphFile& file);

}  // namespace waymark::formats
