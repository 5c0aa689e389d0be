#include "query/rewrite/normalise.h"

#include <algorithm>
#include <utility>

#include "index/cores/core.h"
#include "query/logic/automaton.h"
#include "query/logic/conjunctive.h"

namespace waymark::query {
namespace {

static_assert(2 * kLargestForCores <= index::kMaxCoreSize);

constexpr std::uint64_t kUnbounded = std::uint64_t{1} << 62;
constexpr std::uint64_t kLargestCount = std::uint64_t{1} << 31;

// A repetition with room to add and multiply its counts.
struct Rounds {
  explicit Rounds(const Repeat& loop)
      : body(loop.body), min(loop.min), max(loop.max ? *loop.max : kUnbounded) {}

  // Makes it stand for itself followed by so many more rounds, unless the counts grow too large.
  bool add(std::uint64_t least, std::uint64_t most) {
    return set(min + least, std::min(max + most, kUnbounded));
  }
  bool set(std::uint64_t least, std::uint64_t most) {
    if (least > kLargestCount || (most > kLargestCount && most != kUnbounded)) return false;
    min = least;
    max = most;
    return true;
  }
  Path path(std::uint64_t fewer = 0) const {
    return repeat(body, static_cast<std::uint32_t>(min - fewer),
                  max == kUnbounded ? std::nullopt : std::optional<std::uint32_t>(max - fewer));
  }

  Path body;
  std::uint64_t min;
  std::uint64_t max;
};

// Appends a repetition with all but one of its required rounds taken out in front, where the index
// can see them: `a{3,}` as `a/a/a+`.
void spell_out(const Rounds& rounds, std::vector<Path>& steps) {
  const auto required = static_cast<std::uint32_t>(rounds.min);
  const std::uint32_t before = required > 1 ? required - 1 : 0;
  if (before == 0 || unrolls({rounds.body, required, required})) {
    steps.insert(steps.end(), before, rounds.body);
    steps.push_back(rounds.path(before));
  } else if (rounds.max == kUnbounded) {
    steps.insert(steps.end(), {repeat(rounds.body, before, before), rounds.path(before)});
  } else {
    steps.push_back(rounds.path());
  }
}

// Lets each repetition take in the copies of its body on either side. Since `x/(y/x)*` is
// `(x/y)*/x`, it first moves as far to the left as it can, and then has all of them on its right.
Path join_repetitions(std::span<const Path> steps) {
  std::vector<Path> done;
  done.reserve(steps.size() + 1);
  std::vector<Path> ahead(steps.rbegin(), steps.rend());
  const auto take = [](std::vector<Path>& from) {
    Path last = std::move(from.back());
    from.pop_back();
    return last;
  };
  while (!ahead.empty()) {
    Path step = take(ahead);
    if (!is<Repeat>(step)) {
      done.push_back(std::move(step));
      continue;
    }
    Rounds rounds(*as<Repeat>(step));
    std::vector<Path> round(steps_of(rounds.body).begin(), steps_of(rounds.body).end());
    std::ptrdiff_t turned = 0;
    for (; !done.empty() && same(done.back(), round.rbegin()[turned % std::ssize(round)]); ++turned)
      ahead.push_back(take(done));
    if (turned % std::ssize(round) != 0) {
      std::rotate(round.rbegin(), round.rbegin() + turned % std::ssize(round), round.rend());
      rounds.body = concat(round);
    }
    while (!ahead.empty()) {
      const Repeat* next = as<Repeat>(ahead.back());
      if (next != nullptr && same(next->body, rounds.body)) {
        if (!rounds.add(next->min, Rounds(*next).max)) break;
        ahead.pop_back();
      } else if (ahead.size() >= round.size() &&
                 std::equal(round.begin(), round.end(), ahead.rbegin(), same) && rounds.add(1, 1)) {
        ahead.resize(ahead.size() - round.size());
      } else {
        break;
      }
    }
    spell_out(rounds, done);
  }
  return concat(std::move(done));
}

bool is_plain_test(const Path& path) {
  return is<Test, Constant, Condition>(path) ||
         (is<Difference>(path) && is<Identity>(parts_of(path)[0]));
}

// Tests in a row may be made in any order. Those that most vertices may pass go last.
Path sort_tests(const Path& path) {
  if (!is<Concat>(path) || !contains<Test, Constant, Condition, Difference>(path)) return path;
  std::vector<Path> steps = as<Concat>(path)->parts;
  for (auto first = steps.begin(); first != steps.end();) {
    const auto end = std::find_if_not(first, steps.end(), is_plain_test);
    std::sort(first, end, precedes);
    std::stable_partition(first, end, std::not_fn(is_sieve));
    first = steps.erase(std::unique(first, end, same), end);
    first = std::find_if(first, steps.end(), is_plain_test);
  }
  return concat(std::move(steps));
}

// A path with the same `*`, and no repetition at its top.
Path one_round(const Path& path) {
  if (const auto* loop = as<Repeat>(path)) return loop->min <= 1 ? one_round(loop->body) : path;
  if (!is<Choice>(path) && !(is<Concat>(path) && is_nullable(path))) return path;
  std::vector<Path> alternatives;
  for (const Path& part : parts_of(path)) alternatives.push_back(one_round(part));
  return choice(std::move(alternatives));
}

Path normal_repeat(const Path& path) {
  Rounds outer(*as<Repeat>(path));
  if (is_nullable(outer.body)) outer.min = 0;
  if (outer.min <= 1 && outer.max == kUnbounded) outer.body = one_round(outer.body);
  // `(p{a,b}){c,d}` is `p{ac,bd}` if no count between is left out.
  if (const Repeat* loop = as<Repeat>(outer.body)) {
    const Rounds inner(*loop);
    const bool endless = inner.max == kUnbounded || outer.max == kUnbounded;
    const bool no_gaps =
        outer.min == outer.max ||
        (outer.min + 1) * inner.min <= outer.min * std::min(inner.max, kLargestCount) + 1;
    if (no_gaps && outer.set(outer.min * inner.min, endless ? kUnbounded : outer.max * inner.max))
      outer.body = inner.body;
  }
  std::vector<Path> steps;
  spell_out(outer, steps);
  return concat(std::move(steps));
}

// `p | id` and `p? | q` have their option on the outside.
Path normal_choice(const Path& path) {
  bool optional = false;
  Path required = change_parts(path, [&](const Path& part) {
    const Repeat* loop = as<Repeat>(part);
    if (!is<Identity>(part) && (loop == nullptr || loop->min != 0 || loop->max != 1U)) return part;
    optional = true;
    return loop != nullptr ? loop->body : nothing();
  });
  return optional && !is_nullable(required) ? repeat(required, 0, 1) : required;
}

// Only the pairs are kept, so any part may go first.
Path normal_meet(const Path& path) {
  const std::span<const Path> given = parts_of(path);
  if (std::ranges::none_of(given, is<Identity>) && std::ranges::is_sorted(given, precedes))
    return path;
  std::vector<Path> parts(given.begin(), given.end());
  if (std::erase_if(parts, is<Identity>) > 0) {
    std::erase_if(parts, is_nullable);
    // A way back to where it started can be walked in either direction.
    for (Path& part : parts) {
      if (contains<Repeat>(part) && !contains<Meet, Test, Difference>(part))
        part = std::min(part, normalise(inverse(part), {}), precedes);
    }
    parts.push_back(identity());
  }
  std::ranges::sort(parts, precedes);
  return meet(std::move(parts));
}

Path tidy(const Path& path, Evidence evidence);

Path tidy_anew(const Path& path, Evidence evidence) {
  Path tidied = change_parts(path, [&](const Path& part) {
    const bool only_filters =
        is<Test>(path) || (is<Meet, Difference>(path) && &part != parts_of(path).data());
    return tidy(part, only_filters ? Evidence::none : evidence);
  });
  if (is<Repeat>(tidied)) return normal_repeat(tidied);
  if (is<Choice>(tidied)) return normal_choice(tidied);
  if (is<Meet>(tidied)) return evidence == Evidence::none ? normal_meet(tidied) : tidied;
  if (is<Concat>(tidied) && std::ranges::any_of(parts_of(tidied), is<Repeat>))
    tidied = join_repetitions(parts_of(tidied));
  return sort_tests(tidied);
}

Path tidy(const Path& path, Evidence evidence) {
  if (!contains<Repeat, Choice, Meet, Test, Constant, Condition, Difference>(path)) return path;
  if (path->is_tidy) return path;
  Path tidied = tidy_anew(path, evidence);
  if (!same(tidied, path)) return tidied;
  path->is_tidy = evidence == Evidence::none;
  return path;
}

std::ptrdiff_t labels_in(const index::Cpq& query) {
  return std::ranges::count(query.nodes(), index::Cpq::Kind::arc, &index::Cpq::Node::kind);
}

// Replaces each largest conjunctive part by its core.
Path reduce_to_cores(const Path& path) {
  if (!contains<Meet>(path)) return path;
  if (path->size > kLargestForCores || !is_conjunctive(path))
    return change_parts(path, reduce_to_cores);
  const index::Cpq query = to_cpq(path);
  const index::Cpq core = index::core_of(query, *path->budget);
  return labels_in(core) < labels_in(query) ? to_path(core, *path->budget) : path;
}

}  // namespace

Path normalise(const Path& path, Evidence evidence) {
  Path tidied = tidy(path, evidence);
  if (evidence != Evidence::none) return tidied;
  const Path reduced = reduce_to_cores(tidied);
  return reduced == tidied ? tidied : tidy(reduced, evidence);
}

}  // namespace waymark::query
