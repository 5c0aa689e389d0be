#include "engine/formats/xml/xml_literal.h"

#include <algorithm>
#include <array>
#include <map>

namespace waymark::formats {

void XmlLiteral::start(const XmlElement& element) {
  marks_.push_back(declared_.size());
  out_ += '<';
  write(element.name);
  std::map<std::string_view, std::string_view> used{{element.name.prefix, element.name.space}};
  for (const auto& [name, value] : element.attributes)
    if (!name.prefix.empty()) used.emplace(name.prefix, name.space);
  for (const auto& [prefix, space] : used) declare(prefix, space);

  std::vector<XmlAttribute> attributes = element.attributes;
  std::ranges::sort(attributes, {}, [](const XmlAttribute& attribute) {
    return std::pair(attribute.name.space, attribute.name.local);
  });
  for (const auto& [name, value] : attributes) {
    out_ += ' ';
    write(name);
    write_value(value);
  }
  gather_text(out_, ">");
}

void XmlLiteral::end(const XmlName& name) {
  out_ += "</";
  write(name);
  out_ += '>';
  declared_.resize(marks_.back());
  marks_.pop_back();
}

void XmlLiteral::text(std::string_view part) { write_escaped(part, "&<>\r"); }

void XmlLiteral::declare(std::string_view prefix, std::string_view space) {
  std::string_view current;
  for (const auto& [known, meaning] : declared_)
    if (known == prefix) current = meaning;
  if (current == space || prefix == "xml") return;
  declared_.emplace_back(prefix, space);
  out_.append(prefix.empty() ? " xmlns" : " xmlns:").append(prefix);
  write_value(space);
}

void XmlLiteral::write(const XmlName& name) {
  if (!name.prefix.empty()) out_.append(name.prefix).append(":");
  out_ += name.local;
}

void XmlLiteral::write_value(std::string_view value) {
  out_ += "=\"";
  write_escaped(value, "&<\"\t\n\r");
  out_ += '"';
}

void XmlLiteral::write_escaped(std::string_view text, std::string_view special) {
  constexpr std::string_view kEscaped = "&<>\"\t\n\r";
  constexpr std::array kEscapes{"&amp;", "&lt;", "&gt;", "&quot;", "&#x9;", "&#xA;", "&#xD;"};
  for (std::size_t at = 0; (at = text.find_first_of(special)) != text.npos;
       text.remove_prefix(at + 1))
    gather_text(out_.append(text, 0, at), kEscapes[kEscaped.find(text[at])]);
  gather_text(out_, text);
}

}  // namespace waymark::formats
