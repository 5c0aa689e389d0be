#include "index/build/fitting.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>

#include "index/build/exclusions.h"
#include "index/scope/interests.h"
#include "storage/support/failure.h"

namespace waymark::index {
namespace {

constexpr std::uint64_t kDefaultIntersections = 2;
constexpr double kShareAfterOutgrowing = 0.75;

// What unset settings keep to, however much memory there is, so that a default build stays quick.
constexpr std::uint64_t kDefaultCoresWithIntersections = 1 << 18;
constexpr std::uint64_t kDefaultCores = 1 << 20;
constexpr std::uint64_t kDefaultPostings = 1 << 27;
constexpr std::uint64_t kDefaultSignatureBytes = 1 << 30;

class Fitter {
 public:
  Fitter(const storage::Graph& graph, const Settings& settings, Occasion occasion,
         const Workplace& workplace)
      : graph_(graph),
        settings_(settings),
        workplace_(workplace),
        budget_(*workplace.budget),
        pair_budget_(settings.pair_budget(graph.edge_count())),
        may_exclude_more_(occasion != Occasion::requested || !settings.budget),
        may_intersect_less_(occasion != Occasion::requested || !settings.intersections),
        wanted_{settings.k} {
    if (!settings.interests.empty())
      wanted_.only = needs_.emplace(settings, graph, budget_).sequences();
    intersections_ =
        settings.intersections.value_or(needs_ ? needs_->intersections() : kDefaultIntersections);
    allowance_.pairs = static_cast<double>(pair_budget_) *
                       (occasion == Occasion::outgrown ? kShareAfterOutgrowing : 1);
  }

  std::unique_ptr<Draft> run() {
    const Layer arcs = load_arcs(graph_, wanted_, workplace_);
    for (;;) {
      // Until it has failed to fit, an unlimited budget leaves nothing out.
      const bool excludes = pair_budget_ != kUnlimited || has_narrowed_;
      const Exclusions chosen = excludes ? choose(arcs) : Exclusions{wanted_};
      Overflow overflow(Overflow::Cause::signatures, settings_.k);
      try {
        return std::make_unique<Draft>(arcs, scope(chosen.filter), limits(), workplace_);
      } catch (const Overflow& thrown) {
        overflow = thrown;
      } catch (const Failure& failure) {
        if (failure.fault() != Fault::out_of_memory) throw;
      }
      if (overflow.cause == Overflow::Cause::cores && intersections_ > 1)
        intersect_less();
      else
        exclude_more(overflow, excludes ? chosen : choose(arcs));
    }
  }

 private:
  Exclusions choose(const Layer& arcs) const {
    return choose_exclusions(graph_, arcs, wanted_, allowance_, workplace_);
  }

  Scope scope(const SequenceFilter& filter) const {
    Scope scope{filter, intersections_, settings_.full};
    if (needs_) scope.wanted = needs_->keys(scope, budget_);
    return scope;
  }

  Limits limits() const {
    constexpr std::uint64_t kStepsPerPair = 128;
    constexpr std::uint64_t kLeastSteps = 1 << 28;
    Limits limits = core_limits(settings_, intersections_, budget_);
    limits.pairs = pair_budget_;
    if (pair_budget_ < kUnlimited / kStepsPerPair)
      limits.steps = std::max(kLeastSteps, pair_budget_ * kStepsPerPair);
    // Block IDs have 32 bits, and a class counts for over 64 bytes.
    limits.signature_bytes =
        std::min(budget_.memory_limit() / 3,
                 settings_.budget ? std::uint64_t{64} << 31 : kDefaultSignatureBytes);
    return limits;
  }

  void intersect_less() {
    if (!may_intersect_less_) {
      refuse(std::string("cores; lower --intersections") + (settings_.k > 2 ? " or --k" : "") +
             (settings_.full ? ", leave out --full" : ""));
    }
    intersections_ = intersections_ > kDefaultIntersections ? kDefaultIntersections : 1;
  }

  void exclude_more(const Overflow& overflow, const Exclusions& chosen) {
    using Cause = Overflow::Cause;
    // Passing the budget only shows that the estimates were low.
    const bool is_over_budget = overflow.cause == Cause::pairs || overflow.cause == Cause::steps;
    if ((!may_exclude_more_ && !is_over_budget) || chosen.single_pairs == 0) {
      refuse(std::string(overflow.cause == Cause::cores ? "cores" : "blocks") + "; lower --budget" +
             (settings_.k > 1 ? " or --k" : ""));
    }
    has_narrowed_ = true;
    if (overflow.layer == 1 || chosen.joined_pairs == 0) {
      allowance_.pairs = chosen.single_pairs / 2;
      return;
    }
    allowance_.pairs = chosen.single_pairs + std::floor(chosen.joined_pairs / 2);
    if (overflow.cause == Cause::steps || overflow.cause == Cause::cores)
      allowance_.joined_labels = chosen.joined_labels / 2;
  }

  [[noreturn]] void refuse(const std::string& advice) const {
    throw Failure(Fault::limit, "this index would not fit in " +
                                    std::to_string(budget_.memory_limit() >> 20) +
                                    " MiB of memory: it has too many " + advice +
                                    ", or name the queries that matter with --interest");
  }

  const storage::Graph& graph_;
  const Settings& settings_;
  const Workplace& workplace_;
  Budget& budget_;
  std::uint64_t pair_budget_;
  bool may_exclude_more_;
  bool may_intersect_less_;
  SequenceFilter wanted_;
  std::optional<Needs> needs_;

  std::uint64_t intersections_ = 1;
  Allowance allowance_;
  bool has_narrowed_ = false;
};

}  // namespace

Limits core_limits(const Settings& settings, std::uint64_t intersections, const Budget& budget) {
  Limits limits;
  limits.cores = std::min<std::uint64_t>(budget.memory_limit() / 2048, 1 << 30);
  limits.postings = budget.memory_limit() / 32;
  if (intersections > 1 ? settings.intersections == intersections : settings.budget.has_value())
    return limits;
  limits.cores =
      std::min(limits.cores, intersections > 1 ? kDefaultCoresWithIntersections : kDefaultCores);
  limits.postings = std::min(limits.postings, kDefaultPostings);
  return limits;
}

std::unique_ptr<Draft> fit_index(const storage::Graph& graph, const Settings& settings,
                                 Occasion occasion, const Workplace& workplace) {
  return Fitter(graph, settings, occasion, workplace).run();
}

}  // namespace waymark::index
