#include "query/rewrite/arden.h"

#include <utility>

namespace waymark::query {
namespace {

enum class Side : std::uint8_t { left, right };

Path star(const Path& body) { return repeat(body, 0, std::nullopt); }

// A path as `X beside | rest` or as `beside X | rest`.
struct Split {
  Path beside;
  Path rest;
};

Split split(const Path& path, const Definition& unknown, Side side);

Split split_choice(std::span<const Path> parts, const Definition& unknown, Side side) {
  std::vector<Path> besides;
  std::vector<Path> rests;
  for (const Path& part : parts) {
    auto [beside, rest] = split(part, unknown, side);
    besides.push_back(std::move(beside));
    rests.push_back(std::move(rest));
  }
  return {choice(std::move(besides)), choice(std::move(rests))};
}

Split split_concat(const Path& path, const Definition& unknown, Side side) {
  std::vector<Path> parts = as<Concat>(path)->parts;
  Path& end = side == Side::left ? parts.front() : parts.back();
  const Split inner = split(end, unknown, side);
  if (is<Nothing>(inner.beside)) return {nothing(), path};
  end = inner.beside;
  Path beside = concat(parts);
  end = inner.rest;
  return {std::move(beside), concat(std::move(parts))};
}

Split split_repeat(const Path& path, const Definition& unknown, Side side) {
  const Repeat& loop = *as<Repeat>(path);
  if (loop.min > 0 || loop.max != 1) return {nothing(), path};
  const Split inner = split(loop.body, unknown, side);
  return {inner.beside, repeat(inner.rest, 0, 1)};
}

Split split(const Path& path, const Definition& unknown, Side side) {
  if (const Call* use = as<Call>(path); use && use->definition == &unknown && !use->inverse)
    return {identity(), nothing()};
  if (is<Choice>(path)) return split_choice(parts_of(path), unknown, side);
  if (is<Concat>(path)) return split_concat(path, unknown, side);
  if (is<Repeat>(path)) return split_repeat(path, unknown, side);
  return {nothing(), path};
}

}  // namespace

Path solve_for(const Definition& unknown, const Path& body) {
  const Split ending = split(body, unknown, Side::right);
  const auto [between, before] = split(ending.beside, unknown, Side::left);
  const auto [after, base] = split(ending.rest, unknown, Side::left);
  if (is<Nothing>(ending.beside) && is<Nothing>(after)) return body;
  Path core = concat({star(before), base, star(after)});
  if (is<Nothing>(between)) return core;
  if (is<Identity>(between)) return repeat(core, 1, std::nullopt);
  return concat({core, star(concat({between, core}))});
}

}  // namespace waymark::query
