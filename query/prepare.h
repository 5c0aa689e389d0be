// The way into the query layer: text to a cursor.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "query/context.h"
#include "query/cursor.h"
#include "query/matching.h"
#include "query/resolver.h"

namespace waymark::query {

struct Request {
  std::string_view text;
  std::optional<std::string_view> from;
  std::optional<std::string_view> to;
  bool lengths;
  bool paths;
  Matching matching;
  const Parameters& parameters;
};

struct Prepared {
  std::unique_ptr<Cursor> cursor;
  std::vector<std::string> columns;
  // If not empty, the first column holds positions in this list rather than vertices.
  std::vector<std::string> variables{};
};

Prepared prepare(const Request& request, Context& context);

}  // namespace waymark::query
