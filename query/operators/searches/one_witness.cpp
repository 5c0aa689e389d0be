#include "query/operators/searches/one_witness.h"

#include <algorithm>
#include <array>
#include <utility>

#include "query/logic/print.h"
#include "query/operators/searches/minimize_set_gg.h"
#include "query/operators/sets/guided_search.h"
#include "query/operators/sets/handover.h"

namespace waymark::query {
namespace {

class OneWitness final : public Cursor {
 public:
  OneWitness(NetworkPtr network, VertexId from, VertexId to, bool with_path)
      : network_(std::move(network)), ends_{from, to}, with_path_(with_path) {}

  RowBlock next() override {
    if (std::exchange(has_run_, true)) return {};
    path_ = find();
    if (!path_ || path_->length > network_->longest) return {};
    refuse_too_long({&path_->length, 1});
    return {1, columns_.data(), &path_->length};
  }

  std::shared_ptr<const Witness> witness(std::size_t /*row*/) override {
    return with_path_ ? make_witness(trails_, path_->trail, ends_[0], false) : nullptr;
  }

  PlanNode explain() override {
    PlanNode plan{"shortest path of " + describe(network_->path, network_->context->graph) +
                      " by MINIMIZESETGG on demand, or guided by whole sets if it is dense",
                  1, network_->explain()};
    if (counts_) plan.children.push_back(counts_->explain());
    return plan;
  }

 private:
  static constexpr std::size_t kLongestSlice = 256;  // steps between two looks at what was found

  std::optional<ShortestPath> find() {
    Budget& budget = network_->context->budget;
    const bool may_hand_over = can_be_guided(*network_);
    Handover handover(*network_);
    std::unique_ptr<Search> search = minimize_set_gg(*network_, with_path_);
    Finds finds(budget);
    search->start(ends_[0]);
    for (std::size_t slice = 1;; slice = std::min(2 * slice, kLongestSlice)) {
      finds.resize(0);
      const bool has_ended = search->advance(slice, finds) < slice;
      for (std::size_t at = 0; at < finds.size(); ++at) {
        if (finds.lengths[at] > network_->longest) return std::nullopt;
        if (finds.vertices[at] != ends_[1]) continue;
        trails_ = search->trails();
        return ShortestPath{finds.lengths[at], finds.trails[at]};
      }
      if (has_ended) return std::nullopt;
      if (!may_hand_over || !handover.is_due(search->effort())) continue;
      if (const auto sets = handover.attempt({ends_.data(), 1}, search->effort())) {
        search.reset();
        counts_ = sets->counts();
        if (with_path_) trails_ = std::make_shared<Trails>(budget);
        return search_guided(*sets, ends_[0], ends_[1], trails_.get());
      }
    }
  }

  NetworkPtr network_;
  std::array<VertexId, 2> ends_;
  std::array<const VertexId*, 2> columns_{ends_.data(), ends_.data() + 1};
  bool with_path_;
  bool has_run_ = false;
  std::optional<WaveCounts> counts_;
  std::shared_ptr<Trails> trails_;
  std::optional<ShortestPath> path_;
};

}  // namespace

std::unique_ptr<Cursor> derive_one_witness(NetworkPtr network, VertexId from, VertexId to,
                                           bool with_path) {
  return std::make_unique<OneWitness>(std::move(network), from, to, with_path);
}

}  // namespace waymark::query
