#include "query/operators/searches/derivation.h"

#include <algorithm>
#include <array>
#include <utility>

#include "query/logic/print.h"
#include "query/operators/row_buffer.h"
#include "query/operators/scan.h"
#include "query/operators/searches/reachability.h"

namespace waymark::query {
namespace {

PlanNode explain_derivation(const Network& network, const std::string& direction) {
  const Path path = network.backward ? inverse(network.path) : network.path;
  return {"derive " + describe(path, network.context->graph) + " on demand, as sets of vertices" +
              direction,
          std::nullopt, network.explain()};
}

class Derivation final : public Relation {
 public:
  Derivation(Spec spec, NetworkPtr network)
      : Relation(std::move(spec)), network_(std::move(network)) {}

  Vertices sources() override {
    return lock_(
        [&] { return origins_ ? *origins_ : origins_.emplace(network_->origins(nullptr)); });
  }
  ReaderPtr reader() override { return std::make_unique<Reader>(*this); }
  std::shared_ptr<const PairTable> pairs(Bounds bounds, double most_work) override {
    return collect(*this, bounds, most_work, false);
  }

 private:
  class Reader final : public RowReader {
   public:
    explicit Reader(Derivation& owner) : owner_(owner), row_(owner.context().budget) {}

   private:
    Vertices find(VertexId source) override {
      owner_.lock_([&] {
        if (!owner_.reachability_) owner_.reachability_.emplace(*owner_.network_);
        owner_.reachability_->complete(source, row_);
      });
      return row_;
    }

    Derivation& owner_;
    Buffer<VertexId> row_;
  };

  PlanNode plan() override { return explain_derivation(*network_, ""); }

  NetworkPtr network_;
  Exclusive lock_;
  std::optional<Vertices> origins_;
  std::optional<Reachability> reachability_;
};

class DerivationCursor final : public Cursor {
 public:
  DerivationCursor(NetworkPtr network, Ends ends)
      : network_(std::move(network)),
        ends_(std::move(ends)),
        sources_(network_->context->budget),
        found_(network_->context->budget) {}

  RowBlock next() override {
    if (!reachability_) {
      const auto [origins, goals] = network_->backward ? ends_.swapped() : ends_;
      origins_ = network_->origins(origins);
      goals_ = network_->context->set_of(goals);
      reachability_.emplace(*network_);
    }
    sources_.clear();
    found_.clear();
    while (found_.size() < block_size_ && step()) sources_.resize(found_.size(), origin_);
    block_size_ = std::min(2 * block_size_, rows_in_block(2));
    columns_ = {sources_.data(), found_.data()};
    if (network_->backward) std::swap(columns_[0], columns_[1]);
    return {found_.size(), columns_.data()};
  }

  PlanNode explain() override {
    return explain_derivation(*network_, ", " + network_->direction(ends_));
  }

 private:
  // False if there was nothing left to do.
  bool step() {
    const auto before = std::ssize(found_);
    if (!searching_) {
      if (origins_.empty()) return false;
      origin_ = origins_.front();
      origins_ = origins_.subspan(1);
      reachability_->start(origin_, found_);
      goals_found_ = 0;
    }
    searching_ = reachability_->advance();
    if (!goals_) return true;
    found_.erase(std::remove_if(found_.begin() + before, found_.end(),
                                [&](VertexId vertex) { return !goals_->contains(vertex); }),
                 found_.end());
    goals_found_ += std::ssize(found_) - before;
    // Only the last search may be left unfinished, as later ones would build on its rows.
    if (origins_.empty() && goals_found_ == std::ssize(*goals_)) searching_ = false;
    return true;
  }

  NetworkPtr network_;
  Ends ends_;
  std::optional<Reachability> reachability_;

  Vertices origins_;  // that are left
  std::optional<VertexSet> goals_;
  VertexId origin_{};
  bool searching_ = false;
  std::ptrdiff_t goals_found_ = 0;

  std::size_t block_size_ = 1;  // grows, so that the first rows come at once
  Buffer<VertexId> sources_;
  Buffer<VertexId> found_;
  std::array<const VertexId*, 2> columns_{};
};

}  // namespace

RelationPtr make_derivation(Spec spec, NetworkPtr network) {
  return std::make_shared<Derivation>(std::move(spec), std::move(network));
}

std::unique_ptr<Cursor> derive(NetworkPtr network, Ends ends) {
  return std::make_unique<DerivationCursor>(std::move(network), std::move(ends));
}

}  // namespace waymark::query
