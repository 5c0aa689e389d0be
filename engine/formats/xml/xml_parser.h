// Parses XML through expat, and hands its elements to the reader of a format.
//
// A file cannot make it read another file or address: an outside DTD is ignored, and the use of an
// entity that is not defined in the file itself is an error. The file's own entities may be only so
// many, and may make it only so much longer.
#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <string_view>
#include <utility>
#include <vector>

#include "engine/formats/text/text_input.h"

namespace waymark::formats {

inline constexpr std::size_t kMaxXmlDepth = 10'000;
inline constexpr std::size_t kMaxXmlEntities = 1000;

struct XmlName {
  std::string_view space;  // the IRI of its namespace, if it has one
  std::string_view local;
  std::string_view prefix;
};

struct XmlAttribute {
  XmlName name;
  std::string_view value;
};

// Its views last only for the call that is given it.
struct XmlElement {
  XmlName name;
  std::vector<XmlAttribute> attributes;
  std::vector<std::pair<std::string, std::string>> declared;  // prefixes, and their namespaces

  std::optional<std::string_view> attribute(std::string_view local,
                                            std::string_view space = {}) const;
};

// Each function may throw Malformed, to which the parser adds the line.
class XmlHandler {
 public:
  virtual ~XmlHandler() = default;
  virtual void start(const XmlElement& element) = 0;
  virtual void end(const XmlName& name) = 0;
  // The text between two tags may come in several parts.
  virtual void text(std::string_view part) = 0;
};

// `choose` is shown the root element, and returns the handler for it and for all that follows.
void parse_xml(TextInput& input,
               const std::function<std::unique_ptr<XmlHandler>(const XmlElement& root)>& choose);

// Appends a part of a text that is to become a name. Throws Malformed once that is too long.
void gather_text(std::string& text, std::string_view part);

}  // namespace waymark::formats
