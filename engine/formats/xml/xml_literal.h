// Writes the content of an element as the text of an rdf:XMLLiteral, in the form of the W3C's
// "Exclusive XML Canonicalization", without comments. Equal content then has one name.
#pragma once

#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "engine/formats/xml/xml_parser.h"

namespace waymark::formats {

class XmlLiteral final : public XmlHandler {
 public:
  void start(const XmlElement& element) override;
  void end(const XmlName& name) override;
  void text(std::string_view part) override;

  bool has_open_element() const { return !marks_.empty(); }
  const std::string& result() const { return out_; }

 private:
  void declare(std::string_view prefix, std::string_view space);
  void write(const XmlName& name);
  void write_escaped(std::string_view text, std::string_view special);
  void write_value(std::string_view value);

  std::string out_;
  std::vector<std::pair<std::string, std::string>> declared_;  // by the open elements
  std::vector<std::size_t> marks_;  // for each of those, how many were declared before it
};

}  // namespace waymark::formats
