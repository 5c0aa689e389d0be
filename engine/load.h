// The way by which edges reach a database in bulk, from files or from anywhere else.
#pragma once

#include <waymark/options.h>

#include <cstdint>
#include <functional>
#include <stop_token>

#include "engine/engine.h"
#include "storage/bulk/loader.h"

namespace waymark::detail {

struct LoadOptions {
  std::uint64_t memory_limit = 0;
  unsigned threads = 0;
  ProgressCallback progress{};
  std::stop_token cancel{};
};

// Adds all that `fill` feeds to the loader, in one durable commit, and sees to the index. Returns
// the number of edges that are new.
std::uint64_t load(Engine& engine, const LoadOptions& options,
                   const std::function<void(storage::Loader&)>& fill);

}  // namespace waymark::detail
