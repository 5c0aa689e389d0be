#include "query/plan/counts.h"

#include <algorithm>
#include <string>
#include <utility>

#include "query/logic/automaton.h"

namespace waymark::query {
namespace {

// A copy of a non-terminal costs a join with all its pairs, and a copy of a label only its edges.
constexpr std::uint32_t kMostUnrolledWithCalls = 16;

// Of a repetition: so few are cheaper as states than as a bound on the length.
constexpr std::uint32_t kFewRounds = 8;

// A call of a new definition for `body`.
Path name(Path body, Program& program) {
  Definition& definition = program.define(
      Definition::Kind::non_terminal, "Rounds" + std::to_string(program.definitions.size() + 1));
  definition.body = std::move(body);
  return call({&definition, false}, *program.budget);
}

// The powers of one path, made as they are needed.
class Powers {
 public:
  Powers(Path base, Program& program) : program_(program), doublings_{std::move(base)} {}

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
      doublings_.push_back(name(concat({doublings_.back(), doublings_.back()}), program_));
    return doublings_[times];
  }

  Program& program_;
  std::vector<Path> doublings_;
};

Path change_words(const Path& path, const std::function<Path(const Path&)>& change) {
  return is<Concat, Choice, Repeat>(path) && contains<Repeat>(path) ? change_parts(path, change)
                                                                    : path;
}

}  // namespace

Path drop_idle_bounds(const Path& path, std::uint64_t vertex_count) {
  Path changed =
      change_words(path, [&](const Path& part) { return drop_idle_bounds(part, vertex_count); });
  const auto* loop = as<Repeat>(changed);
  if (loop == nullptr || !loop->max || std::uint64_t{*loop->max} - loop->min + 1 < vertex_count)
    return changed;
  return repeat(loop->body, loop->min, std::nullopt);
}

Path fold_counts(const Path& path, std::uint32_t unroll_limit, Program& program) {
  const auto fold = [&](const Path& part) { return fold_counts(part, unroll_limit, program); };
  const auto* loop = as<Repeat>(path);
  if (loop == nullptr ||
      unrolls(*loop, contains<Call>(path) ? kMostUnrolledWithCalls : unroll_limit))
    return change_words(path, fold);

  Path base = fold(loop->body);
  if (base->size > 1) base = name(std::move(base), program);
  Powers of_base(base, program);
  Path least = of_base.exactly(loop->min);
  return concat({std::move(least), loop->max ? of_base.at_most(*loop->max - loop->min)
                                             : repeat(base, 0, std::nullopt)});
}

std::optional<Length> fixed_length(const Path& path) {
  if (is<Call>(path)) return std::nullopt;
  if (is<Arc, Labels, FamilyLabel>(path)) return 1;
  if (is<Test>(path)) return 0;
  if (is<Meet, Difference>(path)) return fixed_length(parts_of(path)[0]);
  if (const auto* loop = as<Repeat>(path)) {
    const std::optional<Length> round = fixed_length(loop->body);
    if (!round || (*round > 0 && loop->max != loop->min)) return std::nullopt;
    return times(*round, loop->min);
  }
  std::optional<Length> length;
  for (const Path& part : parts_of(path)) {
    const std::optional<Length> of_part = fixed_length(part);
    if (!of_part || (is<Choice>(path) && length && length != of_part)) return std::nullopt;
    length = is<Choice>(path) ? *of_part : plus(length.value_or(0), *of_part);
  }
  return length.value_or(0);
}

BoundedPath bound_by_length(const Path& path) {
  std::vector<Path> steps(steps_of(path).begin(), steps_of(path).end());
  const auto varies = [](const Path& part) { return !fixed_length(part); };
  if (std::ranges::count_if(steps, varies) != 1) return {path};
  Path& varying = *std::ranges::find_if(steps, varies);
  if (!is<Repeat>(varying)) return {path};
  const Repeat loop = *as<Repeat>(varying);
  if (!loop.max || *loop.max - loop.min <= kFewRounds || varies(loop.body)) return {path};

  varying = repeat(loop.body, *loop.max, loop.max);
  const Length longest = *fixed_length(concat(steps));
  if (longest == kTooLong) return {path};
  varying = repeat(loop.body, loop.min, std::nullopt);
  return {concat(std::move(steps)), longest};
}

}  // namespace waymark::query
