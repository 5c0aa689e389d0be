#include "engine/formats/rdf/iri.h"

#include <algorithm>

#include "engine/formats/text/source.h"
#include "engine/formats/text/strings.h"

namespace waymark::formats {
namespace {

// Each part keeps its delimiter, so that an empty one is absent and the whole is their sum.
struct Parts {
  std::string_view scheme, authority, path, query, fragment;
};

Parts split(std::string_view iri) {
  const auto take = [&](std::size_t bytes) {
    const std::string_view part = iri.substr(0, bytes);
    iri.remove_prefix(part.size());
    return part;
  };
  Parts parts;
  if (has_scheme(iri)) parts.scheme = take(iri.find(':') + 1);
  if (iri.starts_with("//")) parts.authority = take(iri.find_first_of("/?#", 2));
  parts.path = take(iri.find_first_of("?#"));
  parts.query = take(iri.find('#'));
  parts.fragment = iri;
  return parts;
}

std::string remove_dot_segments(std::string_view path) {
  std::string out;
  while (!path.empty()) {
    const std::string_view segment = path.substr(0, path.find('/', 1));
    path.remove_prefix(segment.size());
    if (segment == "." || segment == "..") {
      if (!path.empty()) path.remove_prefix(1);
    } else if (segment == "/." || segment == "/..") {
      if (segment == "/..") out.resize(out.rfind('/') == out.npos ? 0 : out.rfind('/'));
      if (path.empty()) out += '/';
    } else {
      out += segment;
    }
  }
  return out;
}

std::string merged_path(const Parts& base, std::string_view path) {
  if (path.starts_with('/')) return std::string(path);
  if (!base.authority.empty() && base.path.empty()) return std::string("/").append(path);
  return std::string(base.path.substr(0, base.path.rfind('/') + 1)).append(path);
}

}  // namespace

bool has_scheme(std::string_view iri) {
  const auto end = std::ranges::find_if_not(
      iri, [](char c) { return is_letter(c) || is_digit(c) || c == '+' || c == '-' || c == '.'; });
  return end != iri.end() && *end == ':' && is_letter(iri[0]);
}

bool is_absolute_iri(std::string_view iri) {
  return has_scheme(iri) && find_iri_end(iri, 0) == iri.size() && is_utf8(iri);
}

std::string resolve_iri(std::string_view base, std::string_view reference) {
  const Parts from = split(base);
  const Parts to = split(reference);
  std::string iri(from.scheme);
  if (!to.authority.empty()) {
    iri.append(to.authority).append(remove_dot_segments(to.path)).append(to.query);
  } else if (to.path.empty()) {
    iri.append(from.authority).append(from.path).append(to.query.empty() ? from.query : to.query);
  } else {
    iri.append(from.authority).append(remove_dot_segments(merged_path(from, to.path)));
    iri.append(to.query);
  }
  return iri.append(to.fragment);
}

void append_percent_encoded(std::string& iri, std::string_view text) {
  for (const char c : text) {
    if (is_letter(c) || is_digit(c) || std::string_view("-._~:/@+,").find(c) != text.npos) {
      iri += c;
    } else {
      iri += '%';
      append_hex(iri, static_cast<unsigned char>(c));
    }
  }
}

std::string absolute_iri(std::string_view base, std::string_view reference) {
  if (find_iri_end(reference, 0) < reference.size())
    throw Malformed("the IRI " + excerpt(reference) + " has a character that none may");
  if (has_scheme(reference)) return std::string(reference);
  if (base.empty())
    throw Malformed("the relative IRI " + excerpt(reference) + " needs a base; pass --base");
  return resolve_iri(base, reference);
}

std::string file_iri(const std::filesystem::path& file) {
  std::string iri = "file://";
  append_percent_encoded(iri, std::filesystem::absolute(file).lexically_normal().string());
  return iri;
}

}  // namespace waymark::formats
