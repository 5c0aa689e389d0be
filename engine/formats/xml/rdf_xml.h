// Reads RDF/XML (W3C, "RDF 1.1 XML Syntax", section 7). Elements for nodes and for properties
// alternate, and each triple is added as soon as its three terms are known.
#pragma once

#include <memory>
#include <string_view>

#include "engine/formats/graph_file.h"
#include "engine/formats/xml/xml_parser.h"

namespace waymark::formats {

inline constexpr std::string_view kRdfNamespace = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";

std::unique_ptr<XmlHandler> rdf_xml_handler(GraphFile& file);

}  // namespace waymark::formats
