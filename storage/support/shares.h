// Work that is cut into parts for the threads, where the parts have an order.
#pragma once

#include <cstddef>
#include <functional>
#include <utility>

namespace waymark {

// parallel_for, for tasks that each have one step which must come in their order, such as writing
// out what they have made. Each calls in_turn(step) once, which waits for the steps of all earlier
// tasks.
using InTurn = const std::function<void(const std::function<void()>& step)>;
void parallel_in_turns(unsigned threads, std::size_t tasks,
                       const std::function<void(std::size_t task, unsigned worker, InTurn&)>& body);

// The start and the end of one of so many equal parts of the numbers below `size`.
template <class Number>
constexpr std::pair<Number, Number> share_of(Number size, std::size_t part, std::size_t parts) {
  return {static_cast<Number>(size * part / parts), static_cast<Number>(size * (part + 1) / parts)};
}

}  // namespace waymark
