#pragma once

#include <cstddef>
#include <functional>
#include <thread>

namespace waymark {

// How many threads to use when the caller asked for `requested`; 0 asks for one a core.
unsigned thread_count(unsigned requested);

// Runs body(task, worker) for each task below `tasks`, handed out in order to at most `threads`
// workers, of which the caller is worker 0. The first exception stops the rest and is rethrown.
// Waking a thread takes some 20 µs, so this pays from about a fifth of a millisecond of work.
void parallel_for(unsigned threads, std::size_t tasks,
                  const std::function<void(std::size_t task, unsigned worker)>& body);

// For a thread that the work cannot do without. Throws Fault::out_of_memory if it cannot start.
std::jthread start_thread(std::function<void()> body);

}  // namespace waymark
