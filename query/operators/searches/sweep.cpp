#include "query/operators/searches/sweep.h"

#include <algorithm>
#include <array>
#include <utility>

#include "query/operators/searches/breadth_first.h"
#include "query/operators/searches/minimize_set_gg.h"

namespace waymark::query {
namespace {

constexpr std::size_t kLongestSlice = 1 << 10;    // steps between two looks at what was found
constexpr std::size_t kMostKeptTrails = 1 << 18;  // from searches that have ended
constexpr std::int64_t kStepsForRow = 32;
// A thread may repeat so many of the others' steps, and one in three of its own beyond that.
constexpr std::uint64_t kFreeRepeats = 1 << 14;

}  // namespace

class Sweep::Searcher final : public Worker {
 public:
  explicit Searcher(Sweep& sweep)
      : sweep_(sweep),
        network_(sweep.network()),
        number_(sweep.searchers_++),
        territories_(sweep.territories_),
        search_(make_search()),
        origins_(network_.context->budget),
        finds_(network_.context->budget) {}

  void run(Vertices& todo, std::size_t enough) override {
    if (!searching_ && size() == 0) search_->renew_trails();
    while ((size() < enough || (searching_ && may_retire())) && (searching_ || start_next(todo))) {
      const std::size_t first = size();
      const std::size_t taken = search_->advance(slice_, finds_);
      searching_ = taken == slice_;
      slice_ = std::min(2 * slice_, kLongestSlice);
      if (missing_ || network_.longest != kTooLong) keep_wanted(first);
      origins_.resize(size(), origin_);
      earned_ += kStepsForRow * static_cast<std::int64_t>(size() - first) -
                 static_cast<std::int64_t>(taken);
      steps_ += taken;
      if (searching_ && may_retire() && search_->repeated_steps() > kFreeRepeats + steps_ / 3)
        retire();
      if (!searching_ && sweep_.with_paths_ && sweep_.is_breadth_first_ &&
          search_->trails()->size() > kMostKeptTrails)
        break;
    }
    sweep_.steps_left_ += std::exchange(earned_, 0);
  }
  bool is_midway() const override { return searching_ || has_mail(); }

  std::size_t size() const override { return finds_.size(); }
  RowBlock rows(std::size_t first, std::size_t size) override {
    columns_ = {origins_.data() + first, finds_.vertices.data() + first};
    if (network_.backward) std::swap(columns_[0], columns_[1]);
    return {size, columns_.data(), finds_.lengths.data() + first};
  }
  std::shared_ptr<const Witness> witness(std::size_t row) override {
    if (!sweep_.with_paths_) return nullptr;
    return make_witness(search_->trails(), finds_.trails[row], origins_[row], network_.backward);
  }
  void clear() override {
    origins_.clear();
    finds_.resize(0);
  }

 private:
  std::unique_ptr<Search> make_search() {
    if (sweep_.is_breadth_first_) return breadth_first(network_, sweep_.with_paths_);
    return minimize_set_gg(network_, sweep_.with_paths_, [this](VertexId vertex) {
      return !territories_ || territories_->claim(vertex, number_);
    });
  }

  bool has_mail() const { return territories_ && territories_->has_mail(number_); }
  // If so, it gives no row before its search has ended.
  bool may_retire() const { return territories_ && number_ > 0; }

  void retire() {
    territories_->retire(number_, origin_);
    searching_ = false;
    finds_.resize(first_of_origin_);
    origins_.resize(first_of_origin_);
  }

  // False if no origin is left for this thread.
  bool next_origin(Vertices& todo) {
    do {
      if (has_mail()) {
        origin_ = territories_->take_mail(number_);
      } else if (!todo.empty()) {
        origin_ = todo.front();
        todo = todo.subspan(1);
      } else {
        return false;
      }
    } while (territories_ && !territories_->takes(origin_, number_));
    return true;
  }

  bool start_next(Vertices& todo) {
    const auto [from_all, by_origin] = sweep_.wanted_;
    if (!todo.empty() && sweep_.may_give_up_ && by_origin == nullptr &&
        sweep_.steps_left_ + earned_ < 0) {
      sweep_.lock_([&] {
        if (!sweep_.left_out_) sweep_.left_out_ = network_.context->empty_set();
        sweep_.left_out_->insert(std::exchange(todo, todo.last(0)));
      });
      return false;
    }
    if (!next_origin(todo)) return false;
    first_of_origin_ = size();
    missing_.reset();
    if (from_all != nullptr) missing_ = from_all->size();
    if (by_origin != nullptr) missing_ = by_origin->row(origin_).size();
    slice_ = missing_ ? 1 : 16;
    search_->start(origin_);
    return true;
  }

  void keep_wanted(std::size_t first) {
    const Wanted& wanted = sweep_.wanted_;
    std::size_t kept = first;
    for (std::size_t at = first; at < size(); ++at) {
      const VertexId vertex = finds_.vertices[at];
      if (finds_.lengths[at] > network_.longest) {
        searching_ = false;
      } else if (!missing_ ||
                 (wanted.from_all != nullptr ? wanted.from_all->contains(vertex)
                                             : wanted.by_origin->contains(origin_, vertex))) {
        finds_.set(kept++, vertex, finds_.lengths[at], finds_.trails[at]);
        if (missing_ && --*missing_ == 0) searching_ = false;
      }
    }
    finds_.resize(kept);
  }

  Sweep& sweep_;
  const Network& network_;
  unsigned number_;
  std::optional<Territories>& territories_;
  std::unique_ptr<Search> search_;
  std::uint64_t steps_ = 0;

  bool searching_ = false;
  VertexId origin_{};
  std::size_t first_of_origin_ = 0;     // among the rows
  std::optional<std::size_t> missing_;  // of the wanted vertices
  std::size_t slice_ = 0;  // doubles, so that a search runs at most twice as far as it has to
  std::int64_t earned_ = 0;

  Buffer<VertexId> origins_;
  Finds finds_;
  std::array<const VertexId*, 2> columns_{};
};

Sweep::Sweep(NetworkPtr network, bool with_paths, bool may_give_up,
             std::optional<std::uint64_t> limit)
    : network_(std::move(network)),
      with_paths_(with_paths),
      is_breadth_first_(suits_breadth_first(*network_)),
      may_give_up_(may_give_up),
      // The threads of a grammar finish each search, which may go far past a limit.
      may_use_threads_(is_breadth_first_ || !limit),
      steps_left_(2 * static_cast<std::int64_t>(network_->context->graph.edge_count())),
      crew_(*network_->context, {.limit = limit, .may_use_threads = may_use_threads_},
            [this] { return std::make_unique<Searcher>(*this); }) {}

void Sweep::begin(Vertices origins, Wanted wanted) {
  wanted_ = wanted;
  Context& context = *network_->context;
  if (!is_breadth_first_ && may_use_threads_ && context.threads > 1 && !territories_ &&
      origins.size() > 1)
    territories_.emplace(context);
  crew_.begin(origins);
}

RowBlock Sweep::next() {
  const RowBlock block = crew_.next();
  if (!is_breadth_first_) refuse_too_long({block.lengths, block.size});
  return block;
}

std::string Sweep::algorithm() const {
  const std::string states = std::to_string(network_->states.size());
  return (is_breadth_first_
              ? "breadth-first search of the graph with an automaton of " + states + " states"
              : "MINIMIZESETGG on demand, with " + states + " binary non-terminals") +
         (network_->longest == kTooLong ? ""
                                        : ", up to length " + std::to_string(network_->longest));
}

}  // namespace waymark::query
