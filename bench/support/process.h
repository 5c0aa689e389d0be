// What a stretch of work takes besides time, as Linux accounts for it.
#pragma once

namespace waymark::bench {

// Returns freed memory to the system and forgets the peak so far.
void reset_peak_memory();

// The most megabytes that the whole process has had resident since then.
double peak_megabytes();

// All that the process has written so far, on any thread.
double written_megabytes();

}  // namespace waymark::bench
