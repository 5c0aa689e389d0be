#include "storage/graph/name_reader.h"

#include <algorithm>
#include <utility>

#include "storage/graph/dictionary.h"
#include "storage/support/parallel.h"

namespace waymark::storage {
namespace {

constexpr std::size_t kUsualRunBytes = 1 << 20;
constexpr unsigned kRunsPerThread = 4;  // at a time

std::uint32_t run_of(std::uint32_t id) { return id / NameRun::kCapacity; }

}  // namespace

NameReader::NameReader(const Graph& graph, std::size_t limit)
    : view_(&graph.view()),
      bound_(graph.vertex_bound()),
      limit_(limit),
      largest_run_(std::min<std::size_t>(kUsualRunBytes, std::size_t{bound_} * 64)) {}

void NameReader::clear() {
  copies_.clear();
  copied_bytes_ = 0;
  if (has_room(limit_ / 2)) return;
  runs_.clear();
  demands_.clear();
  pages_.clear();
  held_bytes_ = 0;
}

// Returns true, once, when the run of this ID has become worth reading.
bool NameReader::note_demand(std::uint32_t id) {
  const std::uint32_t number = run_of(id);
  const auto [entry, is_new] = demands_.try_emplace(number);
  Demand& demand = entry->second;
  if (is_new) {
    if (auto run = NameRun::cached(*view_, kVertexNames, number)) {
      demand.is_cached = true;
      hold(number, std::move(run));
    }
  }
  auto is_met = demand.pages[id / NamePage::kCapacity % NameRun::kPages];
  if (demand.is_cached || is_met || id >= bound_) return false;
  is_met = true;
  return ++demand.count == NameRun::worth_in_pages(number, bound_);
}

void NameReader::hold(std::uint32_t number, std::shared_ptr<const NameRun> run) {
  largest_run_ = std::max(largest_run_, run->bytes());
  if (!has_room(run->bytes())) return;
  held_bytes_ += run->bytes();
  if (runs_.size() <= number) runs_.resize(number + 1);
  runs_[number] = std::move(run);
}

std::size_t NameReader::glance(std::span<const VertexId> vertices, std::string_view* names,
                               unsigned threads) {
  read_runs(vertices, threads);
  std::size_t missing = 0;
  for (const VertexId vertex : vertices) {
    const NameRun* const run = held_run(run_of(raw(vertex)));
    *names = run != nullptr ? run->name(raw(vertex) % NameRun::kCapacity) : std::string_view();
    missing += names++->empty() ? 1 : 0;
  }
  return missing;
}

void NameReader::read_runs(std::span<const VertexId> vertices, unsigned threads) {
  std::vector<std::uint32_t> due;
  for (const VertexId vertex : vertices) {
    const std::uint32_t id = raw(vertex);
    if (const NameRun* const run = held_run(run_of(id))) {
      run->prefetch(id % NameRun::kCapacity);
    } else if (id < bound_ && note_demand(id)) {
      due.push_back(run_of(id));
    }
  }
  // Names that are read in order need one run at a time, so the other threads read ahead.
  if (due.size() == 1 && threads > 1 && held_run(due[0] - 1) != nullptr &&
      held_run(due[0] - 2) != nullptr) {
    const std::uint32_t last = std::min(due[0] + kRunsPerThread * threads - 1, run_of(bound_ - 1));
    for (std::uint32_t number = due[0] + 1; number <= last; ++number)
      if (held_run(number) == nullptr) due.push_back(number);
  }
  for (std::span<const std::uint32_t> left = due; !left.empty() && has_room(largest_run_);) {
    const std::size_t count = std::min({left.size(), std::size_t{kRunsPerThread} * threads,
                                        (limit_ - held_bytes_) / largest_run_});
    std::vector<std::shared_ptr<const NameRun>> runs(count);
    parallel_for(threads, count, [&](std::size_t task, unsigned) {
      runs[task] = NameRun::read(*view_, kVertexNames, left[task]);
    });
    for (std::size_t task = 0; task < count; ++task) hold(left[task], std::move(runs[task]));
    left = left.subspan(count);
  }
}

std::string_view NameReader::find(std::uint32_t id) {
  const std::uint32_t number = run_of(id);
  if (held_run(number) == nullptr && note_demand(id) && has_room(largest_run_))
    hold(number, NameRun::read(*view_, kVertexNames, number));
  const NameRun* const run = held_run(number);
  const std::string_view name =
      run != nullptr ? run->name(id % NameRun::kCapacity) : find_in_pages(id);
  if (!name.empty()) return name;
  std::string long_name;
  Dictionary(*view_, kVertexNames).name(id, long_name);
  return keep(std::move(long_name));
}

std::string_view NameReader::find_in_pages(std::uint32_t id) {
  const std::uint32_t number = id / NamePage::kCapacity;
  const std::uint32_t slot = id % NamePage::kCapacity;
  if (const auto held = pages_.find(number); held != pages_.end()) return held->second->name(slot);
  auto page =
      read_page<NamePage>(*view_, Family::names, numbered_key(kVertexNames.page_tag, number));
  const std::string_view name = page->name(slot);
  if (!has_room(page->bytes())) return keep(std::string(name));
  held_bytes_ += page->bytes();
  pages_.emplace(number, std::move(page));
  return name;
}

std::string_view NameReader::keep(std::string name) {
  copied_bytes_ += sizeof(std::string) + name.size();
  return copies_.emplace_front(std::move(name));
}

}  // namespace waymark::storage
