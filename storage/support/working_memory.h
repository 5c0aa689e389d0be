// Memory for the working sets of queries and builds.
//
// Fresh memory costs a page fault for every 4 KiB, which is more than most operators spend on it,
// and the C library returns large blocks to the system as soon as they are free. So the process
// keeps some freed blocks for the next query, and asks for huge pages for the largest.
#pragma once

#include <cstddef>

namespace waymark {

// The most that is kept while no query uses it.
inline constexpr std::size_t kIdleWorkingMemory = std::size_t{128} << 20;

// What a block holds when it is taken, and again when it is returned.
enum class Filling { any, zeros };

// Throws std::bad_alloc. Both are thread-safe.
void* take_working_memory(std::size_t bytes, Filling filling = Filling::any);
void return_working_memory(void* memory, std::size_t bytes,
                           Filling filling = Filling::any) noexcept;

}  // namespace waymark
