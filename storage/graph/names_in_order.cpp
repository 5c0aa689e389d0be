#include "storage/graph/names_in_order.h"

#include <algorithm>
#include <array>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "storage/graph/dictionary.h"
#include "storage/graph/name_run.h"
#include "storage/support/parallel.h"

namespace waymark::storage {
namespace {

// Reading goes in waves, which bounds the memory held. Their size is in pages.
constexpr std::size_t kWaveForThread = std::size_t{4} * NameRun::kPages;
constexpr std::size_t kLeastForThreads = 16;

// Takes from the front those that lie in the same `width` IDs as the first.
Vertices take_neighbours(Vertices& ascending, std::uint32_t width) {
  const auto is_near = [&](VertexId id) { return raw(id) / width == raw(ascending[0]) / width; };
  const Vertices most = ascending.first(std::min<std::size_t>(ascending.size(), width));
  const Vertices near(most.begin(), std::ranges::partition_point(most, is_near));
  ascending = ascending.subspan(near.size());
  return near;
}

std::size_t pages_of(Vertices ascending) {
  std::size_t pages = 1;
  for (std::size_t at = 1; at < ascending.size(); ++at)
    pages += (raw(ascending[at]) ^ raw(ascending[at - 1])) >= NamePage::kCapacity ? 1 : 0;
  return pages;
}

class Waves {
 public:
  Waves(const Graph& graph, unsigned threads, const NamesVisitor& visit)
      : graph_(graph), view_(graph.view()), threads_(threads), visit_(visit) {}

  void run(Vertices left) {
    while (!left.empty()) {
      stretches_.clear();
      missing_.clear();
      pages_ = missing_pages_ = 0;
      while (!left.empty() && pages_ < kWaveForThread * threads_)
        plan(take_neighbours(left, NameRun::kCapacity));
      parallel_for(missing_pages_ < kLeastForThreads ? 1 : threads_, missing_.size(),
                   [&](std::size_t task, unsigned) { read(stretches_[missing_[task]]); });
      const auto lend_all = [&](const Stretch& each) {
        return each.is_run ? lend<NameRun>(each) : lend<NamePage>(each);
      };
      if (!std::ranges::all_of(stretches_, lend_all) || !flush()) return;
    }
  }

 private:
  // Vertices whose names lie in one run, or in one page.
  struct Stretch {
    Vertices vertices;
    bool is_run;
    std::shared_ptr<const Page> names;
  };

  static std::string page_key(Vertices vertices) {
    return numbered_key(kVertexNames.page_tag, raw(vertices[0]) / NamePage::kCapacity);
  }

  void plan(Vertices in_run) {
    const std::uint32_t number = raw(in_run[0]) / NameRun::kCapacity;
    auto run = NameRun::cached(view_, kVertexNames, number);
    if (run || pages_of(in_run) >= NameRun::worth_in_pages(number, graph_.vertex_bound()))
      return add({in_run, true, std::move(run)});
    while (!in_run.empty()) {
      const Vertices in_page = take_neighbours(in_run, NamePage::kCapacity);
      add({in_page, false, view_.cached(Family::names, page_key(in_page))});
    }
  }

  void add(Stretch stretch) {
    const std::size_t pages = stretch.is_run ? NameRun::kPages : 1;
    pages_ += pages;
    if (!stretch.names) {
      missing_.push_back(stretches_.size());
      missing_pages_ += pages;
    }
    stretches_.push_back(std::move(stretch));
  }

  void read(Stretch& stretch) const {
    if (stretch.is_run) {
      stretch.names =
          NameRun::read(view_, kVertexNames, raw(stretch.vertices[0]) / NameRun::kCapacity);
    } else {
      stretch.names = read_page<NamePage>(view_, Family::names, page_key(stretch.vertices));
    }
  }

  template <class Names>
  bool lend(const Stretch& stretch) {
    const auto& names = static_cast<const Names&>(*stretch.names);
    std::size_t count = count_;
    for (const VertexId vertex : stretch.vertices) {
      const std::string_view name = names.name(raw(vertex) % Names::kCapacity);
      __builtin_prefetch(name.data());
      lent_[count] = name;
      count += name.empty() ? 0 : 1;
      if (count < lent_.size() && !name.empty()) [[likely]]
        continue;
      count_ = std::exchange(count, 0);
      if (!flush() || (name.empty() && !lend_long(vertex))) return false;
    }
    count_ = count;
    return true;
  }

  bool lend_long(VertexId vertex) {
    std::string text;
    Dictionary(view_, kVertexNames).name(raw(vertex), text);
    text.append(NamePage::kSlack, '\0');
    const std::string_view name(text.data(), text.size() - NamePage::kSlack);
    return visit_({&name, 1});
  }

  bool flush() { return count_ == 0 || visit_({lent_.data(), std::exchange(count_, 0)}); }

  const Graph& graph_;
  const View& view_;
  unsigned threads_;
  const NamesVisitor& visit_;

  std::vector<Stretch> stretches_;
  std::vector<std::size_t> missing_;  // those that the cache lacks
  std::size_t pages_ = 0;
  std::size_t missing_pages_ = 0;

  std::array<std::string_view, 128> lent_;
  std::size_t count_ = 0;
};

}  // namespace

void visit_names(const Graph& graph, Vertices ascending, unsigned threads,
                 const NamesVisitor& visit) {
  Waves(graph, threads, visit).run(ascending);
}

}  // namespace waymark::storage
