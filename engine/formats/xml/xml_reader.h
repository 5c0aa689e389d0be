// Reads GraphML and RDF/XML.
#pragma once

#include "engine/formats/graph_file.h"

namespace waymark::formats {

// Where the file's format is automatic, its root element decides. Other XML is refused by its name.
void read_xml(GraphFile& file);

}  // namespace waymark::formats
