// Whatever walks a query recurses as deep as the query is nested. These functions refuse a query
// that is too deep for the stack at hand, which may be as small as 256 KB.
#pragma once

#include <cstdint>

namespace waymark::query {

// Throws Fault::limit unless this thread's stack has room for so many more levels of a query.
void require_stack(std::uint32_t levels);

// Whether a thread that is started now would have that room.
bool new_threads_have_stack(std::uint32_t levels);

}  // namespace waymark::query
