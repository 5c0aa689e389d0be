#include "engine/formats/xml/xml_reader.h"

#include <algorithm>

#include "engine/formats/text/strings.h"
#include "engine/formats/xml/graphml.h"
#include "engine/formats/xml/rdf_xml.h"

namespace waymark::formats {
namespace {

std::string describe_unread(const XmlName& root) {
  if (root.local == "gexf")
    return "GEXF, which cannot be imported; have Gephi export it as GraphML";
  if (root.local == "graph")
    return "XGMML or the like, which cannot be imported; have Cytoscape export it as GraphML";
  if (root.local == "Ontology")
    return "OWL/XML, which cannot be imported; save it as RDF/XML or Turtle";
  if (lower_case(root.local) == "trix")
    return "TriX, which cannot be imported; convert it to TriG or N-Quads";
  if (root.local == "Workbook")
    return "a workbook, which cannot be imported; save the sheet as CSV";
  if (root.local == "html") return "an HTML page, and no graph; did a download fail?";
  return "XML with the root element " + excerpt(root.local) +
         ", and neither GraphML nor RDF/XML; convert it to one of those, or to a table";
}

// A document that describes one resource may do without rdf:RDF.
bool is_rdf(const XmlElement& root) {
  const auto is_of_rdf = [](const XmlAttribute& one) { return one.name.space == kRdfNamespace; };
  return root.name.space == kRdfNamespace || std::ranges::any_of(root.attributes, is_of_rdf);
}

}  // namespace

void read_xml(GraphFile& file) {
  file.reading = "no elements";
  parse_xml(file.input, [&](const XmlElement& root) {
    if (root.name.local == "graphml") return graphml_handler(file);
    if (is_rdf(root) || file.options.format == InputFormat::rdfxml) return rdf_xml_handler(file);
    throw Malformed("this is " + describe_unread(root.name));
  });
}

}  // namespace waymark::formats
