// Blocks of memory from the system, with few page faults.
//
// A fault for each 4 KiB costs more than most operators spend on that much, and would be a third of
// a process's first query. So large blocks ask for huge pages, and the first blocks of middling
// size are cut from a stretch of huge pages, which is used once and not given back.
#pragma once

#include <cstddef>

namespace waymark {

// The length of that stretch.
inline constexpr std::size_t kFirstBlocksBytes = std::size_t{32} << 20;

enum class Filling { any, zeros };

// Throws std::bad_alloc. Both are thread-safe.
void* take_fresh_memory(std::size_t bytes, Filling filling = Filling::any);
void free_fresh_memory(void* memory, std::size_t bytes) noexcept;

// Takes the page faults of the start of that stretch, and those of Waymark's own code. It is for a
// thread that has nothing else to do, and changes nothing that another could see.
void take_first_faults() noexcept;

}  // namespace waymark
