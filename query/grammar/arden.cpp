#include "query/grammar/arden.h"

#include <algorithm>
#include <utility>

namespace waymark::query::grammar {
namespace {

enum class Side : std::uint8_t { left, right };

Path star(const Path& body) { return repeat(body, 0, std::nullopt); }

// Folds `p* p` and `p p*` into `p+`, whose automaton visits each vertex once rather than twice.
Path fold_plus(const Path& path) {
  if (as<Concat>(path) == nullptr) return path;
  const std::span<const Path> parts = parts_of(path);
  std::vector<Path> folded;
  for (std::size_t at = 0; at < parts.size(); ++at) {
    Path part = parts[at];
    if (const auto* loop = as<Repeat>(parts[at]); loop && loop->min == 0 && !loop->max) {
      const std::span<const Path> round =
          as<Concat>(loop->body) ? parts_of(loop->body) : std::span(&loop->body, 1);
      const std::size_t size = round.size();
      if (folded.size() >= size && std::ranges::equal(std::span(folded).last(size), round, same)) {
        folded.resize(folded.size() - size);
        part = repeat(loop->body, 1, std::nullopt);
      } else if (at + size < parts.size() &&
                 std::ranges::equal(parts.subspan(at + 1, size), round, same)) {
        at += size;
        part = repeat(loop->body, 1, std::nullopt);
      }
    }
    folded.push_back(std::move(part));
  }
  return folded.size() == parts.size() ? path : concat(std::move(folded));
}

// A path as `X beside | rest` or as `beside X | rest`.
struct Split {
  Path beside;
  Path rest;
};

Split split(const Path& path, const Symbol& symbol, Side side);

Split split_choice(std::span<const Path> parts, const Symbol& symbol, Side side) {
  std::vector<Path> besides;
  std::vector<Path> rests;
  for (const Path& part : parts) {
    auto [beside, rest] = split(part, symbol, side);
    besides.push_back(std::move(beside));
    rests.push_back(std::move(rest));
  }
  return {choice(std::move(besides)), choice(std::move(rests))};
}

Split split_concat(const Path& path, const Symbol& symbol, Side side) {
  std::vector<Path> parts = as<Concat>(path)->parts;
  Path& end = side == Side::left ? parts.front() : parts.back();
  const Split inner = split(end, symbol, side);
  if (as<Nothing>(inner.beside) != nullptr) return {nothing(), path};
  end = inner.beside;
  Path beside = concat(parts);
  end = inner.rest;
  return {std::move(beside), concat(std::move(parts))};
}

Split split_repeat(const Path& path, const Symbol& symbol, Side side) {
  const Repeat& loop = *as<Repeat>(path);
  if (loop.min > 0 || loop.max != 1) return {nothing(), path};
  const Split inner = split(loop.body, symbol, side);
  return {inner.beside, repeat(inner.rest, 0, 1)};
}

Split split(const Path& path, const Symbol& symbol, Side side) {
  if (as_symbol(path) == &symbol && !as<Derived>(path)->inverse) return {identity(), nothing()};
  if (as<Choice>(path) != nullptr) return split_choice(parts_of(path), symbol, side);
  if (as<Concat>(path) != nullptr) return split_concat(path, symbol, side);
  if (as<Repeat>(path) != nullptr) return split_repeat(path, symbol, side);
  return {nothing(), path};
}

}  // namespace

Path solve_for(const Symbol& symbol, const Path& body) {
  const Split ending = split(body, symbol, Side::right);
  const auto [between, before] = split(ending.beside, symbol, Side::left);
  const auto [after, base] = split(ending.rest, symbol, Side::left);
  if (as<Nothing>(ending.beside) != nullptr && as<Nothing>(after) != nullptr) return body;
  Path core = fold_plus(concat({star(before), base, star(after)}));
  if (as<Nothing>(between) != nullptr) return core;
  if (as<Identity>(between) != nullptr) return repeat(core, 1, std::nullopt);
  return concat({core, star(concat({between, core}))});
}

Path substitute(const Path& path, const std::function<Path(const Path&)>& replacement) {
  if (as<Derived>(path) != nullptr) return replacement(path);
  std::vector<Path> parts;
  for (const Path& part : parts_of(path)) parts.push_back(substitute(part, replacement));
  if (std::ranges::equal(parts, parts_of(path))) return path;
  return fold_plus(with_parts(path, std::move(parts)));
}

}  // namespace waymark::query::grammar
