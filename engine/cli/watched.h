#pragma once

#include "engine/cli/console.h"
#include "engine/cli/interruption.h"

namespace waymark::cli {

// Runs `work(options)` with a progress bar, and lets Ctrl-C cancel it.
template <class Options, class Work>
auto watched(Options options, const Interruption& interruption, Work work) {
  ProgressBar bar;
  options.progress = bar.callback();
  options.cancel = interruption.token();
  return work(options);
}

}  // namespace waymark::cli
