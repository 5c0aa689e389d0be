#include "engine/formats/xml/rdf_xml.h"

#include <optional>
#include <string>
#include <vector>

#include "engine/formats/rdf/nodes.h"
#include "engine/formats/rdf/terms.h"
#include "engine/formats/text/strings.h"
#include "engine/formats/xml/xml_literal.h"

namespace waymark::formats {
namespace {

constexpr std::string_view kXmlNamespace = "http://www.w3.org/XML/1998/namespace";

std::string rdf(std::string_view local) {
  return std::string("<").append(kRdfNamespace).append(local).append(">");
}

bool is_rdf_name(const XmlName& name, std::string_view locals) {
  return name.space == kRdfNamespace && is_among(name.local, locals);
}

// `also_barred` are the names of the syntax that may stand elsewhere, but not here.
std::string iri_of(const XmlName& name, std::string_view also_barred) {
  if (is_rdf_name(name, also_barred) ||
      is_rdf_name(
          name,
          " RDF ID about parseType resource nodeID datatype aboutEach aboutEachPrefix bagID "))
    throw Malformed("rdf:" + std::string(name.local) + " is not allowed here");
  if (!has_scheme(name.space))
    throw Malformed("the name " + excerpt(name.local) +
                    " needs a namespace that is an absolute IRI");
  return '<' + absolute_iri({}, std::string(name.space).append(name.local)) + '>';
}

std::string_view checked_id(std::string_view id) {
  for (std::string_view rest = id;;) {
    const auto [code, bytes] = rest.empty() ? query::syntax::Character() : first_character(rest);
    const bool is_first = rest.size() == id.size();
    if (is_first ? !is_name_start(code) && code != '_' : !is_name_character(code) && code != '.')
      throw Malformed("the ID " + excerpt(id) + " is no XML name");
    rest.remove_prefix(bytes);
    if (rest.empty()) return id;
  }
}

// Those of an element, by what they do.
struct Attributes {
  std::optional<std::string_view> id, about, node_id, resource, datatype, parse_type;
  std::vector<XmlAttribute> properties;

  explicit Attributes(const XmlElement& element) {
    for (auto [name, value] : element.attributes) {
      // Early documents left these five without a prefix.
      if (name.space.empty() && is_among(name.local, " ID about resource parseType type "))
        name.space = kRdfNamespace;
      if (lower_case(name.prefix.empty() ? name.local : name.prefix).starts_with("xml")) continue;
      if (auto* slot = name.space == kRdfNamespace ? slot_of(name.local) : nullptr)
        *slot = value;
      else
        properties.push_back({name, value});
    }
  }

  std::optional<std::string_view>* slot_of(std::string_view local) {
    for (const auto& [name, slot] : {std::pair{"ID", &id},
                                     {"about", &about},
                                     {"nodeID", &node_id},
                                     {"resource", &resource},
                                     {"datatype", &datatype},
                                     {"parseType", &parse_type}})
      if (local == name) return slot;
    return nullptr;
  }
};

// An element that is open.
struct Frame {
  enum Holds {
    nodes,       // it is rdf:RDF, or the document
    properties,  // it describes `node`
    object,      // it is a property whose content will give a node or a string
    nothing,     // it is a property that has its object
    members,     // it is a collection, of which `node` is the last cell so far
    markup,      // it is a property whose content is an XML literal
  };

  Holds holds = nodes;
  std::string base;
  std::string language{};
  Node node{};
  std::uint64_t items = 0;  // rdf:li so far
  std::string predicate{};
  std::string datatype{};
  std::string statement{};  // the IRI by which a property's triple is reified
};

class RdfXml final : public XmlHandler {
 public:
  explicit RdfXml(GraphFile& file) : sink_(file.sink), blanks_(file.sink.loader()) {
    file.format = InputFormat::rdfxml;
    file.reading = "RDF/XML";
    open_.push_back({.base = base_of(file)});
  }

  void start(const XmlElement& element) override {
    const Frame::Holds holds = open_.back().holds;
    if (holds == Frame::markup) return literal_.start(element);
    if (holds == Frame::nothing || !stripped(text_).empty() || !open_.back().datatype.empty())
      throw Malformed("the property around " + excerpt(element.name.local) +
                      " has its object already");
    text_.clear();
    enter(element);
    const bool is_root = open_.size() == 2;
    if (is_root) keep_prefixes(element);
    if (is_root && is_rdf_name(element.name, " RDF ")) return;
    holds == Frame::properties ? start_property(element) : start_node(element);
  }

  void text(std::string_view part) override {
    const Frame::Holds holds = open_.back().holds;
    if (holds == Frame::markup)
      literal_.text(part);
    else if (holds == Frame::object)
      gather_text(text_, part);
    else if (!stripped(part).empty())
      throw Malformed("expected an element, but found the text " + excerpt(stripped(part)));
  }

  void end(const XmlName& name) override {
    if (literal_.has_open_element()) return literal_.end(name);
    const Frame& frame = open_.back();
    if (frame.holds == Frame::object)
      set_object(0, literal(std::exchange(text_, {}), frame.datatype));
    else if (frame.holds == Frame::markup)
      set_object(0, literal(std::exchange(literal_, {}).result(), rdf("XMLLiteral")));
    else if (frame.holds == Frame::members)
      link_cell(0, {kRdfNil});
    open_.pop_back();
  }

 private:
  // The open element that is so many levels above the innermost.
  Frame& frame(std::size_t up) { return open_[open_.size() - 1 - up]; }

  void enter(const XmlElement& element) {
    open_.push_back({.base = frame(0).base, .language = frame(0).language});
    if (const auto base = element.attribute("base", kXmlNamespace)) {
      frame(0).base = absolute_iri(frame(0).base, *base);
      check_name(frame(0).base, "base");
    }
    if (const auto language = element.attribute("lang", kXmlNamespace)) {
      if (!language->empty() && !is_language(*language))
        throw Malformed(excerpt(*language) + " is no language tag");
      frame(0).language = *language;
    }
  }

  void keep_prefixes(const XmlElement& root) {
    for (const auto& [prefix, iri] : root.declared)
      if (is_absolute_iri(iri)) sink_.loader().add_prefix(prefix, iri);
  }

  void start_node(const XmlElement& element) {
    const Attributes given(element);
    if (given.resource || given.datatype || given.parse_type)
      throw Malformed("expected a node, but " + excerpt(element.name.local) +
                      " has an attribute that only a property may have");
    if (given.id.has_value() + given.about.has_value() + given.node_id.has_value() > 1)
      throw Malformed("a node may have only one of rdf:about, rdf:ID and rdf:nodeID");
    const Node node = given.id ? Node{iri_of_id(*given.id)} : node_of(given.about, given.node_id);
    frame(0).holds = Frame::properties;
    frame(0).node = node;
    if (frame(1).holds == Frame::object) {
      set_object(1, node);
      frame(1).holds = Frame::nothing;
    } else if (frame(1).holds == Frame::members) {
      Node cell = blanks_.next();
      link_cell(1, cell);
      add_triple(sink_, cell, kRdfFirst, node);
      frame(1).node = std::move(cell);
    }
    if (!is_rdf_name(element.name, " Description "))
      add_triple(sink_, node, kRdfType, {iri_of(element.name, " li ")});
    add_properties(node, given);
  }

  void start_property(const XmlElement& element) {
    const Attributes given(element);
    const bool gives_object = given.resource || given.node_id || !given.properties.empty();
    if (given.about || (given.resource && given.node_id) ||
        gives_object + given.datatype.has_value() + given.parse_type.has_value() > 1)
      throw Malformed("the attributes of the property " + excerpt(element.name.local) +
                      " do not go together");
    Frame& property = frame(0);
    property.predicate = is_rdf_name(element.name, " li ")
                             ? rdf('_' + std::to_string(++frame(1).items))
                             : iri_of(element.name, " Description ");
    if (given.id) property.statement = iri_of_id(*given.id);
    if (given.datatype) property.datatype = resolved(*given.datatype);
    if (gives_object || given.parse_type == "Resource") {
      property.holds = gives_object ? Frame::nothing : Frame::properties;
      property.node = node_of(given.resource, given.node_id);
      set_object(0, property.node);
      add_properties(property.node, given);
    } else if (given.parse_type) {
      property.holds = given.parse_type == "Collection" ? Frame::members : Frame::markup;
    } else {
      property.holds = Frame::object;
    }
  }

  void add_properties(Name node, const Attributes& given) {
    for (const auto& [name, value] : given.properties)
      add_triple(sink_, node, iri_of(name, " Description li "),
                 is_rdf_name(name, " type ") ? Node{resolved(value)} : literal(value, {}));
  }

  void set_object(std::size_t up, Name object) {
    const Frame& property = frame(up);
    const Name subject = frame(up + 1).node;
    add_triple(sink_, subject, property.predicate, object);
    if (property.statement.empty()) return;
    const Name statement{property.statement};
    add_triple(sink_, statement, kRdfType, {rdf("Statement")});
    add_triple(sink_, statement, rdf("subject"), subject);
    add_triple(sink_, statement, rdf("predicate"), {property.predicate});
    add_triple(sink_, statement, rdf("object"), object);
  }

  void link_cell(std::size_t up, Name cell) {
    const Node& last = frame(up).node;
    last.text.empty() ? set_object(up, cell) : add_triple(sink_, last, kRdfRest, cell);
  }

  Node node_of(std::optional<std::string_view> iri, std::optional<std::string_view> label) {
    if (iri) return {resolved(*iri)};
    if (!label) return blanks_.next();
    const std::string name = "_:" + std::string(checked_id(*label));
    // A label of N-Triples cannot end with a full stop, and no numbered node has this form.
    return name.ends_with('.') ? Node{name + '_', blanks_.numbered} : Node{name, blanks_.labelled};
  }

  Node literal(std::string_view text, std::string_view datatype) {
    Node node;
    append_literal(node.text, text, datatype.empty() ? frame(0).language : "", datatype);
    return node;
  }

  std::string resolved(std::string_view iri) {
    return '<' + absolute_iri(frame(0).base, iri) + '>';
  }
  std::string iri_of_id(std::string_view id) { return resolved('#' + std::string(checked_id(id))); }

  GraphSink& sink_;
  BlankNodes blanks_;
  std::vector<Frame> open_;
  std::string text_;
  XmlLiteral literal_;
};

}  // namespace

std::unique_ptr<XmlHandler> rdf_xml_handler(GraphFile& file) {
  return std::make_unique<RdfXml>(file);
}

}  // namespace waymark::formats
