#include "tests/support/naive_relations.h"

#include <algorithm>

namespace waymark::test {
namespace {

bool is_among(const std::string& name, const std::optional<std::string>& one,
              const std::optional<std::vector<std::string>>& many) {
  return (!one && !many) || name == one || (many && std::ranges::count(*many, name) > 0);
}

}  // namespace

void offer(Lengths& into, const Lengths::key_type& pair, std::uint64_t length) {
  const auto [entry, is_new] = into.emplace(pair, length);
  entry->second = std::min(entry->second, length);
}

Lengths unite(Lengths first, const Lengths& second) {
  for (const auto& [pair, length] : second) offer(first, pair, length);
  return first;
}

Lengths compose(const Lengths& first, const Lengths& second) {
  Lengths result;
  for (const auto& [pair, length] : first) {
    auto next = second.lower_bound({pair.second, ""});
    for (; next != second.end() && next->first.first == pair.second; ++next)
      offer(result, {pair.first, next->first.second}, length + next->second);
  }
  return result;
}

void offer(Paths& into, const Lengths::key_type& pair, const std::vector<std::string>& path) {
  Tuples& known = into[pair];
  if (!known.empty() && path.size() < known.begin()->size()) known.clear();
  if (known.empty() || path.size() == known.begin()->size()) known.insert(path);
}

Paths unite(Paths first, const Paths& second) {
  for (const auto& [pair, paths] : second)
    for (const std::vector<std::string>& path : paths) offer(first, pair, path);
  return first;
}

Paths compose(const Paths& first, const Paths& second) {
  Paths result;
  for (const auto& [pair, heads] : first) {
    auto next = second.lower_bound({pair.second, ""});
    for (; next != second.end() && next->first.first == pair.second; ++next) {
      for (const std::vector<std::string>& head : heads) {
        for (std::vector<std::string> path : next->second) {
          path.insert(path.begin(), head.begin(), head.end());
          offer(result, {pair.first, next->first.second}, path);
        }
      }
    }
  }
  return result;
}

bool has_wanted_ends(const std::vector<std::string>& row, const QueryOptions& options) {
  return row.size() < 2 || (is_among(row[0], options.from, options.sources) &&
                            is_among(row[1], options.to, options.targets));
}

}  // namespace waymark::test
