#include "engine/hints.h"

#include <algorithm>
#include <numeric>
#include <optional>
#include <set>
#include <string_view>

#include "query/syntax/names.h"

namespace waymark::detail {
namespace {

// A hint is a courtesy, and must not turn a quick query into a scan of a huge graph.
constexpr std::size_t kMostNamesCompared = 500'000;
constexpr std::size_t kMostSuggestions = 4;
constexpr std::size_t kMostNamed = 20;
constexpr std::size_t kLongestNameCompared = 256;

char folded(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c; }

// Keeps the nearest of the names that it is shown.
class Nearest {
 public:
  explicit Nearest(std::string_view wanted)
      : wanted_(wanted), distance_(std::min<std::size_t>(wanted.size() / 3, 3) + 1) {
    if (wanted.size() > 1) distance_ = std::max<std::size_t>(distance_, 2);
  }

  // Whether to go on.
  bool consider(std::string_view name) {
    const std::size_t distance =
        abbreviates(name) ? std::min<std::size_t>(distance_, 1) : edits(name);
    if (distance < distance_) {
      distance_ = distance;
      best_ = name;
    }
    return ++compared_ < kMostNamesCompared && distance_ > 0 &&
           wanted_.size() <= kLongestNameCompared;
  }

  const std::optional<std::string>& best() const { return best_; }

 private:
  // As `knows` does `<http://e.org/knows>`.
  bool abbreviates(std::string_view name) const {
    if (!name.ends_with('>')) return false;
    return name.substr(0, name.size() - 1).substr(name.find_last_of("</#") + 1) == wanted_;
  }

  // Insertions, deletions, changes and swaps of neighbours, ignoring case; at most distance_.
  std::size_t edits(std::string_view name) {
    const std::size_t size = wanted_.size();
    if (size > kLongestNameCompared ||
        std::max(size, name.size()) - std::min(size, name.size()) >= distance_)
      return distance_;
    for (auto& row : rows_) row.resize(size + 1);
    std::iota(rows_[0].begin(), rows_[0].end(), std::size_t{0});
    for (std::size_t i = 1; i <= name.size(); ++i) {
      std::vector<std::size_t>& row = rows_[i % 3];
      const std::vector<std::size_t>& above = rows_[(i - 1) % 3];
      row[0] = i;
      for (std::size_t j = 1; j <= size; ++j) {
        const std::size_t change = folded(name[i - 1]) == folded(wanted_[j - 1]) ? 0 : 1;
        row[j] = std::min({above[j] + 1, row[j - 1] + 1, above[j - 1] + change});
        if (i > 1 && j > 1 && name[i - 1] == wanted_[j - 2] && name[i - 2] == wanted_[j - 1]) {
          row[j] = std::min(row[j], rows_[(i - 2) % 3][j - 2] + 1);
        }
      }
      if (std::ranges::min(row) >= distance_) return distance_;
    }
    return rows_[name.size() % 3][size];
  }

  std::string_view wanted_;
  std::size_t distance_;  // a name must be nearer than this
  std::size_t compared_ = 0;
  std::optional<std::string> best_;
  std::vector<std::size_t> rows_[3];
};

template <class ShowAll>
void add_hints(const std::string& kind, const std::vector<std::string>& unknown,
               const ShowAll& show_all, std::vector<std::string>& hints) {
  std::set<std::string_view> seen;
  for (const std::string& name : unknown) {
    if (!seen.insert(name).second) continue;
    if (seen.size() > kMostNamed) continue;
    Nearest nearest(name);
    if (seen.size() <= kMostSuggestions) show_all(nearest);
    std::string hint = "the graph has no " + kind + " " + query::syntax::spell_label(name);
    if (name == "→")
      hint += "; for a grammar, write the arrow as ->";
    else if (nearest.best())
      hint += "; did you mean " + query::syntax::spell_label(*nearest.best()) + "?";
    hints.push_back(std::move(hint));
  }
  if (seen.size() > kMostNamed)
    hints.push_back("the graph lacks " + std::to_string(seen.size() - kMostNamed) +
                    " more of the " + kind + " names in this query");
}

}  // namespace

std::vector<std::string> hints(const query::Notes& notes, const storage::Graph& graph) {
  std::vector<std::string> hints;
  add_hints(
      "label", notes.unknown_labels,
      [&](Nearest& nearest) {
        graph.for_each_label([&](LabelId label, std::string_view name) {
          return graph.stats({label}).edges == 0 || nearest.consider(name);
        });
      },
      hints);
  add_hints(
      "vertex", notes.unknown_vertices,
      [&](Nearest& nearest) {
        graph.for_each_vertex(
            [&](VertexId, std::string_view name) { return nearest.consider(name); });
      },
      hints);
  hints.insert(hints.end(), notes.remarks.begin(), notes.remarks.end());
  return hints;
}

}  // namespace waymark::detail
