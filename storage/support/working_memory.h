// Memory for the working sets of queries and builds.
//
// Fresh memory is slow, and the C library returns large blocks to the system as soon as they are
// free. So the process keeps some freed blocks for the next query.
#pragma once

#include <cstddef>

#include "storage/support/fresh_memory.h"

namespace waymark {

// The most that is kept while no query uses it.
inline constexpr std::size_t kIdleWorkingMemory = std::size_t{96} << 20;

// A block has its filling when it is taken, and must have it again when it is returned. Taking
// throws std::bad_alloc. Both are thread-safe.
void* take_working_memory(std::size_t bytes, Filling filling = Filling::any);
void return_working_memory(void* memory, std::size_t bytes,
                           Filling filling = Filling::any) noexcept;

}  // namespace waymark
