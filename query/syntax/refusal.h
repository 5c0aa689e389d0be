#pragma once

#include <string_view>

#include "query/syntax/tree.h"

namespace waymark::query::syntax {

// Throws Fault::invalid_query: the line and column of `position`, the message, and that line of
// `text` with a caret beneath it. Columns count characters, from 1.
[[noreturn]] void refuse(std::string_view text, Position position, std::string_view message);

}  // namespace waymark::query::syntax
