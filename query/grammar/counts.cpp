#include "query/grammar/counts.h"

#include <algorithm>
#include <string>
#include <utility>

#include "query/paths/automaton.h"

namespace waymark::query::grammar {
namespace {

// A copy of a symbol costs a join with all its pairs, and a copy of a label only its edges.
constexpr std::uint32_t kMostUnrolledWithSymbols = 16;

// A new symbol for `body`.
Path name(Path body, Grammar& symbols) {
  Symbol& symbol = symbols.add(Symbol::Kind::non_terminal,
                               "Rounds" + std::to_string(symbols.symbols.size() + 1));
  symbol.body = std::move(body);
  return symbol.use();
}

// The powers of one path, made as they are needed.
class Powers {
 public:
  Powers(Path base, Grammar& symbols) : symbols_(symbols), doublings_{std::move(base)} {}

  Path exactly(std::uint32_t count) {
    std::vector<Path> parts;
    for (unsigned bit = 0; count != 0; ++bit, count /= 2) {
      if (count % 2 == 1) parts.push_back(doubled(bit));
    }
    return concat(std::move(parts));
  }

  // Some of 1, 2, 4, ... and of what is then left of `count` add up to each number up to it.
  Path at_most(std::uint32_t count) {
    std::vector<Path> parts;
    for (std::uint64_t piece = 1; count != 0; piece *= 2) {
      const auto rounds = static_cast<std::uint32_t>(std::min<std::uint64_t>(piece, count));
      parts.push_back(repeat(exactly(rounds), 0, 1));
      count -= rounds;
    }
    return concat(std::move(parts));
  }

 private:
  Path doubled(unsigned times) {
    while (doublings_.size() <= times)
      doublings_.push_back(name(concat({doublings_.back(), doublings_.back()}), symbols_));
    return doublings_[times];
  }

  Grammar& symbols_;
  std::vector<Path> doublings_;
};

// The path's operator over `change` of each operand; an intersection stays as it is.
template <class Change>
Path change_parts(const Path& path, const Change& change) {
  if (as<Meet>(path) != nullptr) return path;
  std::vector<Path> parts;
  for (const Path& part : parts_of(path)) parts.push_back(change(part));
  return std::ranges::equal(parts, parts_of(path)) ? path : with_parts(path, std::move(parts));
}

bool has_derived(const Path& path) {
  return as<Derived>(path) != nullptr || std::ranges::any_of(parts_of(path), has_derived);
}

}  // namespace

Path drop_idle_bounds(const Path& path, std::uint64_t vertex_count) {
  Path changed =
      change_parts(path, [&](const Path& part) { return drop_idle_bounds(part, vertex_count); });
  const auto* loop = as<Repeat>(changed);
  if (loop == nullptr || !loop->max || std::uint64_t{*loop->max} - loop->min + 1 < vertex_count)
    return changed;
  return repeat(loop->body, loop->min, std::nullopt);
}

Path fold_counts(const Path& path, std::uint32_t unroll_limit, Grammar& powers) {
  const auto fold = [&](const Path& part) { return fold_counts(part, unroll_limit, powers); };
  const auto* loop = as<Repeat>(path);
  if (loop == nullptr ||
      paths::unrolls(*loop, has_derived(path) ? kMostUnrolledWithSymbols : unroll_limit))
    return change_parts(path, fold);

  Path base = fold(loop->body);
  if (base->size > 1) base = name(std::move(base), powers);
  Powers of_base(base, powers);
  Path least = of_base.exactly(loop->min);
  return concat({std::move(least), loop->max ? of_base.at_most(*loop->max - loop->min)
                                             : repeat(base, 0, std::nullopt)});
}

std::optional<Length> fixed_length(const Path& path) {
  if (as<Derived>(path) != nullptr) return std::nullopt;
  if (as<Arc>(path) != nullptr) return 1;
  if (const auto* form = as<Meet>(path)) return fixed_length(form->parts[0]);
  if (const auto* loop = as<Repeat>(path)) {
    const std::optional<Length> round = fixed_length(loop->body);
    if (!round || (*round > 0 && loop->max != loop->min)) return std::nullopt;
    return times(*round, loop->min);
  }
  std::optional<Length> length;
  for (const Path& part : parts_of(path)) {
    const std::optional<Length> of_part = fixed_length(part);
    if (!of_part || (as<Choice>(path) != nullptr && length && length != of_part))
      return std::nullopt;
    length = as<Choice>(path) != nullptr ? *of_part : plus(length.value_or(0), *of_part);
  }
  return length.value_or(0);
}

}  // namespace waymark::query::grammar
