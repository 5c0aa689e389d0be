#include "engine/formats/xml/xml_parser.h"

// Without these, the header hides the limits on entities.
#define XML_DTD 1
#define XML_GE 1
#include <expat.h>

#include <algorithm>
#include <exception>
#include <map>
#include <new>
#include <string>

#include "engine/formats/graph_sink.h"
#include "engine/formats/text/strings.h"

namespace waymark::formats {
namespace {

constexpr char kNameSeparator = '\1';  // which no XML may hold
constexpr std::uint64_t kFreeExpansionBytes = std::uint64_t{8} << 20;
constexpr unsigned kMostExpansion = 100;

XmlName split_name(std::string_view text) {
  const std::size_t first = text.find(kNameSeparator);
  if (first == text.npos) return {{}, text, {}};
  const std::size_t second = text.find(kNameSeparator, first + 1);
  if (second == text.npos) return {text.substr(0, first), text.substr(first + 1), {}};
  return {text.substr(0, first), text.substr(first + 1, second - first - 1),
          text.substr(second + 1)};
}

[[noreturn]] void refuse_entity(std::string_view name) {
  throw Malformed("the entity " + excerpt(name) +
                  " is not defined in the file itself, and no other file or address is read");
}

class XmlParser {
 public:
  using Choose = std::function<std::unique_ptr<XmlHandler>(const XmlElement&)>;

  // The input has decoded the text, so the encoding that the file declares no longer holds.
  XmlParser(TextInput& input, const Choose& choose)
      : input_(input),
        choose_(choose),
        expat_(XML_ParserCreateNS("UTF-8", kNameSeparator), XML_ParserFree) {
    if (!expat_) throw std::bad_alloc();
    XML_Parser expat = expat_.get();
    XML_SetUserData(expat, this);
    XML_SetReturnNSTriplet(expat, 1);
    XML_SetBillionLaughsAttackProtectionActivationThreshold(expat, kFreeExpansionBytes);
    XML_SetBillionLaughsAttackProtectionMaximumAmplification(expat, kMostExpansion);
    XML_SetElementHandler(expat, shielded<&XmlParser::start>, shielded<&XmlParser::end>);
    XML_SetCharacterDataHandler(expat, shielded<&XmlParser::text>);
    XML_SetStartNamespaceDeclHandler(expat, shielded<&XmlParser::declare_namespace>);
    XML_SetEntityDeclHandler(expat, shielded<&XmlParser::declare_entity>);
    XML_SetSkippedEntityHandler(expat, shielded<&XmlParser::skip_entity>);
    XML_SetExternalEntityRefHandler(expat, [](auto...) -> int { return XML_STATUS_ERROR; });
    XML_SetNotStandaloneHandler(expat, [](void* self) -> int {
      static_cast<XmlParser*>(self)->has_unread_dtd_ = true;
      return XML_STATUS_OK;
    });
  }

  void run() {
    // XML allows no space before its declaration, but people leave some.
    while (stripped(input_.window()).empty())
      if (!input_.extend()) return;
    input_.consume(input_.window().find_first_not_of(" \t\r\n"));
    lines_before_ = input_.line() - 1;
    std::uint64_t given = 0;
    for (bool more = true; more;) {
      // expat scans an unfinished tag again with each chunk, so the chunks grow with it.
      const std::uint64_t unfinished = given - static_cast<std::uint64_t>(std::max<XML_Index>(
                                                   XML_GetCurrentByteIndex(expat_.get()), 0));
      if (unfinished > kMaxLineBytes)
        fail("a tag is longer than the limit of " + std::to_string(kMaxLineBytes >> 20) + " MB");
      do more = input_.extend();
      while (more &&
             input_.window().size() < std::min<std::uint64_t>(unfinished, kMaxLineBytes / 2));
      std::string_view chunk = input_.window();
      if (more && chunk.ends_with('\r')) chunk.remove_suffix(1);  // a line feed may follow
      if (XML_Parse(expat_.get(), chunk.data(), static_cast<int>(chunk.size()), more ? 0 : 1) !=
          XML_STATUS_OK)
        explain_failure();
      given += chunk.size();
      input_.consume(chunk.size());
    }
  }

 private:
  // An exception must not pass through expat, which is C. The first one is kept for later.
  template <auto kMember, class... Arguments>
  static void shielded(void* handle, Arguments... arguments) noexcept {
    auto& self = *static_cast<XmlParser*>(handle);
    if (self.failure_) return;
    try {
      try {
        (self.*kMember)(arguments...);
      } catch (const Malformed& fault) {
        self.fail(fault.what());
      }
    } catch (...) {
      self.failure_ = std::current_exception();
      XML_StopParser(self.expat_.get(), XML_FALSE);
    }
  }

  void start(const char* name, const char** attributes) {
    if (++depth_ > kMaxXmlDepth)
      throw Malformed("elements are nested deeper than the limit of " +
                      std::to_string(kMaxXmlDepth));
    if (has_unread_dtd_) check_entities_of_tag();
    element_.name = split_name(name);
    element_.attributes.clear();
    for (; *attributes != nullptr; attributes += 2)
      element_.attributes.push_back({split_name(attributes[0]), attributes[1]});
    if (!handler_) handler_ = choose_(element_);
    handler_->start(element_);
    element_.declared.clear();
  }

  void end(const char* name) {
    --depth_;
    handler_->end(split_name(name));
  }

  void text(const char* part, int size) { handler_->text({part, static_cast<std::size_t>(size)}); }

  void declare_namespace(const char* prefix, const char* iri) {
    if (iri != nullptr) element_.declared.emplace_back(prefix != nullptr ? prefix : "", iri);
  }

  // expat expands an entity within another by recursion, so their number bounds its stack.
  void declare_entity(const char* name, int is_parameter, const char* value, int size, const char*,
                      const char*, const char*, const char*) {
    if (++declarations_ > kMaxXmlEntities)
      throw Malformed("the file defines more than the limit of " + std::to_string(kMaxXmlEntities) +
                      " entities");
    if (is_parameter == 0 && value != nullptr)
      entities_.try_emplace(name, value, static_cast<std::size_t>(size));
  }

  void skip_entity(const char* name, int is_parameter) {
    if (is_parameter == 0) refuse_entity(name);
  }

  // Where a DTD that was not read might define an entity, expat drops it from an attribute in
  // silence.
  void check_entities_of_tag() const {
    if (!handler_)
      for (const auto& [name, value] : entities_) check_entities(value);
    int offset = 0;
    int size = 0;
    if (const char* buffer = XML_GetInputContext(expat_.get(), &offset, &size))
      check_entities(
          {buffer + offset, static_cast<std::size_t>(XML_GetCurrentByteCount(expat_.get()))});
  }

  void check_entities(std::string_view text) const {
    for (std::size_t at = 0; (at = text.find('&', at)) != text.npos; ++at) {
      const std::string_view name = text.substr(at + 1, text.find(';', at) - at - 1);
      if (!name.starts_with('#') && !is_among(name, " lt gt amp quot apos ") &&
          !entities_.contains(name))
        refuse_entity(name);
    }
  }

  [[noreturn]] void explain_failure() const {
    if (failure_) std::rethrow_exception(failure_);
    switch (const XML_Error error = XML_GetErrorCode(expat_.get())) {
      case XML_ERROR_NO_MEMORY: throw std::bad_alloc();
      case XML_ERROR_EXTERNAL_ENTITY_HANDLING:
      case XML_ERROR_ATTRIBUTE_EXTERNAL_ENTITY_REF:
        fail("an entity stands for another file or address, and none is read");
      case XML_ERROR_AMPLIFICATION_LIMIT_BREACH:
        fail("entities expand the file past the limit of " +
             std::to_string(kFreeExpansionBytes >> 20) + " MB and " +
             counted(kMostExpansion, "time") + " its size");
      case XML_ERROR_NO_ELEMENTS:
      case XML_ERROR_UNCLOSED_TOKEN:
      case XML_ERROR_UNCLOSED_CDATA_SECTION: fail("the XML ends too soon; is it cut short?");
      default: fail(std::string("this is not valid XML: ") + XML_ErrorString(error));
    }
  }

  [[noreturn]] void fail(std::string_view message) const {
    input_.fail(lines_before_ + XML_GetCurrentLineNumber(expat_.get()), message);
  }

  TextInput& input_;
  const Choose& choose_;
  std::unique_ptr<XML_ParserStruct, void (*)(XML_Parser)> expat_;
  std::unique_ptr<XmlHandler> handler_;
  XmlElement element_;
  std::map<std::string, std::string, std::less<>> entities_;
  std::size_t declarations_ = 0;
  std::size_t depth_ = 0;
  std::uint64_t lines_before_ = 0;
  bool has_unread_dtd_ = false;
  std::exception_ptr failure_;
};

}  // namespace

std::optional<std::string_view> XmlElement::attribute(std::string_view local,
                                                      std::string_view space) const {
  for (const XmlAttribute& attribute : attributes)
    if (attribute.name.local == local && attribute.name.space == space) return attribute.value;
  return std::nullopt;
}

void parse_xml(TextInput& input, const XmlParser::Choose& choose) {
  XmlParser(input, choose).run();
}

void gather_text(std::string& text, std::string_view part) {
  if (!part.empty()) check_name(text.append(part), "text");
}

}  // namespace waymark::formats
