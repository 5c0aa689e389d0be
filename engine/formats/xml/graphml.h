// Reads GraphML (Brandes, Eiglsperger and Lerner, "GraphML Primer").
//
// A node is named by its `id`, and each of its data becomes an edge to the value, as in a table of
// vertices. An edge takes its label from the datum that a table would have as its label column.
#pragma once

#include <memory>

#include "engine/formats/graph_file.h"
#include "engine/formats/xml/xml_parser.h"

namespace waymark::formats {

std::unique_ptr<XmlHandler> graphml_handler(GraphFile& file);

}  // namespace waymark::formats
