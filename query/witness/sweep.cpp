#include "query/witness/sweep.h"

#include <algorithm>
#include <array>
#include <utility>

#include "query/grammar/counts.h"
#include "query/witness/minimize_set_gg.h"
#include "query/witness/product_search.h"
#include "storage/support/parallel.h"

namespace waymark::query::witness {
namespace {

constexpr std::size_t kShortestRound = 1 << 6;  // steps of one worker
constexpr std::size_t kLongestRound = 1 << 18;
constexpr std::size_t kLongestSlice = 1 << 10;    // steps between two looks at what was found
constexpr std::size_t kMostKeptTrails = 1 << 18;  // from searches that have ended
constexpr std::uint32_t kFewRounds = 8;           // of a repetition: cheaper as states

}  // namespace

class alignas(64) Sweep::Worker {
 public:
  Worker(Sweep& sweep, std::unique_ptr<Search> search)
      : sweep_(sweep),
        search_(std::move(search)),
        origins_(sweep.context_.budget),
        finds_(sweep.context_.budget) {}

  bool is_busy() const { return searching_ || !claimed_.empty(); }
  std::size_t steps() const { return steps_; }

  void forget_rows() {
    origins_.clear();
    finds_.resize(0);
    steps_ = 0;
  }

  void run(std::size_t steps) {
    if (!searching_) search_->renew_trails();
    while (steps_ + finds_.size() < steps && (searching_ || start_next())) {
      const std::size_t first = finds_.size();
      const std::size_t taken = search_->advance(slice_, finds_);
      searching_ = taken == slice_;
      steps_ += taken + 1;
      slice_ = std::min(2 * slice_, kLongestSlice);
      if (sweep_.wanted_ || sweep_.bounded_.longest != grammar::kTooLong) keep_wanted(first);
      origins_.resize(finds_.size(), origin_);
      if (!searching_ && sweep_.with_paths_ && search_->trails()->size() > kMostKeptTrails) break;
    }
  }

  RowBlock rows() {
    columns_ = {origins_.data(), finds_.vertices.data()};
    if (sweep_.backward_) std::swap(columns_[0], columns_[1]);
    return {finds_.size(), columns_.data(), finds_.lengths.data()};
  }

  std::shared_ptr<const Witness> witness(std::size_t row) const {
    return make_witness(search_->trails(), finds_.trails[row], origins_[row], sweep_.backward_);
  }

 private:
  bool start_next() {
    if (claimed_.empty()) claimed_ = sweep_.claim_origins();
    if (claimed_.empty()) return false;
    origin_ = claimed_.front();
    claimed_ = claimed_.subspan(1);
    if (sweep_.wanted_) missing_ = sweep_.wanted_->row(origin_).size();
    slice_ = sweep_.wanted_ ? 1 : 16;
    search_->start(origin_);
    return true;
  }

  void keep_wanted(std::size_t first) {
    const std::optional<PairTable>& wanted = sweep_.wanted_;
    std::size_t kept = first;
    for (std::size_t at = first; at < finds_.size(); ++at) {
      if (finds_.lengths[at] > sweep_.bounded_.longest) {
        searching_ = false;
      } else if (!wanted || wanted->contains(origin_, finds_.vertices[at])) {
        finds_.set(kept++, finds_.vertices[at], finds_.lengths[at], finds_.trails[at]);
        if (wanted && --missing_ == 0) searching_ = false;
      }
    }
    finds_.resize(kept);
  }

  Sweep& sweep_;
  std::unique_ptr<Search> search_;
  Vertices claimed_;

  bool searching_ = false;
  VertexId origin_{};
  std::size_t missing_ = 0;  // of the wanted vertices
  std::size_t slice_ = 0;    // doubles, so that a search runs at most twice as far as it has to

  std::size_t steps_ = 0;
  Buffer<VertexId> origins_;
  Finds finds_;
  std::array<const VertexId*, 2> columns_{};
};

Sweep::Sweep(const Path& path, bool backward, bool with_paths, Context& context)
    : context_(context),
      backward_(backward),
      with_paths_(with_paths),
      bounded_(bound_by_length(path)),
      form_(bounded_.path, grammar::NormalForm::Purpose::witnesses, context),
      by_product_(suits_product_search(form_, context)),
      round_steps_(kShortestRound) {}

Sweep::~Sweep() = default;

// If every other part has one length, and so has a round, then the length tells the rounds.
Sweep::Bounded Sweep::bound_by_length(const Path& path) {
  std::vector<Path> parts = as<Concat>(path) ? as<Concat>(path)->parts : std::vector{path};
  const auto varies = [](const Path& part) { return !grammar::fixed_length(part); };
  if (std::ranges::count_if(parts, varies) != 1) return {path};
  Path& varying = *std::ranges::find_if(parts, varies);
  if (as<Repeat>(varying) == nullptr) return {path};
  const Repeat loop = *as<Repeat>(varying);
  if (!loop.max || *loop.max - loop.min <= kFewRounds || varies(loop.body)) return {path};

  varying = repeat(loop.body, *loop.max, loop.max);
  const Length longest = *grammar::fixed_length(concat(parts));
  if (longest == grammar::kTooLong) return {path};
  varying = repeat(loop.body, loop.min, std::nullopt);
  return {concat(std::move(parts)), longest};
}

void Sweep::begin(Buffer<VertexId> origins, std::optional<PairTable> wanted) {
  origins_ = std::move(origins);
  wanted_ = std::move(wanted);
  claimed_ = 0;
}

RowBlock Sweep::next() {
  while (true) {
    if (next_worker_ == workers_.size() && !run_round()) return {};
    const RowBlock block = workers_[next_worker_++]->rows();
    if (block.size == 0) continue;
    if (!by_product_) grammar::refuse_too_long({block.lengths, block.size});
    return block;
  }
}

std::shared_ptr<const Witness> Sweep::witness(std::size_t row) const {
  return with_paths_ ? workers_[next_worker_ - 1]->witness(row) : nullptr;
}

void Sweep::add_worker() {
  workers_.push_back(std::make_unique<Worker>(
      *this, (by_product_ ? product_search : minimize_set_gg)(form_, with_paths_, context_)));
}

bool Sweep::run_round() {
  if (!wanted_ && is_wasteful()) give_up_rest();
  const bool has_origins = claimed_ < origins_.size();
  if (workers_.empty()) add_worker();
  if (by_product_ && claimed_ + 1 < origins_.size() && round_steps_ == kLongestRound) {
    form_.load_terminals();
    while (workers_.size() < context_.threads) add_worker();
  }
  std::vector<Worker*> busy;
  for (const std::unique_ptr<Worker>& worker : workers_) {
    worker->forget_rows();
    if (has_origins || worker->is_busy()) busy.push_back(worker.get());
  }
  next_worker_ = busy.empty() ? workers_.size() : 0;
  parallel_for(context_.threads, busy.size(),
               [&](std::size_t task, unsigned) { busy[task]->run(round_steps_); });
  for (Worker* worker : busy) {
    steps_ += worker->steps();
    rows_ += worker->rows().size;
  }
  round_steps_ = std::min(4 * round_steps_, kLongestRound);
  return !busy.empty();
}

// Several at a time, or threads with short searches would spend their time on the counter.
Vertices Sweep::claim_origins() {
  const std::size_t count = std::clamp<std::size_t>(origins_.size() / 1024, 1, 16);
  const std::size_t first = std::min(claimed_.fetch_add(count), origins_.size());
  return std::span(origins_).subspan(first, std::min(count, origins_.size() - first));
}

bool Sweep::is_wasteful() const {
  constexpr std::uint64_t kStepsPerRow = 32;
  return by_product_ && steps_ > kStepsPerRow * rows_ + 2 * context_.graph.edge_count();
}

void Sweep::give_up_rest() {
  if (claimed_ >= origins_.size()) return;
  given_up_from_ = origins_[claimed_];
  claimed_ = origins_.size();
}

std::string Sweep::algorithm() const {
  const std::string states = std::to_string(form_.states());
  return (by_product_
              ? "breadth-first search of the graph with an automaton of " + states + " states"
              : "MINIMIZESETGG on demand, with " + states + " binary non-terminals") +
         (bounded_.longest == grammar::kTooLong
              ? ""
              : ", up to length " + std::to_string(bounded_.longest));
}

}  // namespace waymark::query::witness
