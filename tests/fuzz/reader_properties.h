// What holds of the reading of any bytes, in any format: they are either refused as invalid input,
// or read as a graph that does not depend on how they arrive or on the threads that parse them.
#pragma once

#include <algorithm>
#include <optional>

#include "engine/formats/text/strings.h"
#include "tests/fuzz/fuzz.h"
#include "tests/support/recorded.h"

namespace waymark::test {

// Gives nothing for bytes that are refused, or whose graph is too large to be worth the time.
inline std::optional<Recording> checked_reading(const InputFile& file,
                                                const ImportOptions& options) {
  struct TooLarge {};
  Delivery delivery{.memory = 16 << 20,
                    .scratch = []() -> std::filesystem::path { throw TooLarge(); }};
  try {
    const Recording whole = record({file}, options, delivery);
    delivery.step = 1 + file.bytes.size() % 5;
    delivery.threads = 2;
    delivery.piece_bytes = 8 + file.bytes.size() / 6;
    const Recording cut = record({file}, options, delivery);
    // Of two faults, a bad byte that comes with the first chunk may be met before the other.
    require(whole.error.empty() ? cut.agrees_with(whole) : !cut.error.empty(),
            "the graph does not depend on how the bytes arrive, or on the threads");
    require(std::ranges::all_of(whole.vertices,
                                [](auto& name) { return !name.empty() && is_utf8(name); }),
            "a name is UTF-8, and not empty");
    if (whole.error.empty()) return whole;
  } catch (const TooLarge&) {
  } catch (const Failure& failure) {
    require(failure.fault() == Fault::out_of_memory, "a refusal blames the input");
  }
  return std::nullopt;
}

}  // namespace waymark::test
