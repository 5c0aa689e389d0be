#include "query/grammar/stream.h"

#include <algorithm>
#include <array>
#include <utility>

#include "query/grammar/origins.h"
#include "query/grammar/reachability.h"

namespace waymark::query::grammar {
namespace {

constexpr std::size_t kLargestBlock = 4096;

class PairCursor final : public Cursor {
 public:
  PairCursor(const Path& path, Ends ends, Context& context)
      : context_(context),
        name_(describe(path, context.graph)),
        bearing_(choose_bearing(path, ends, context)),
        reachability_(bearing_.path, context),
        sources_(context.budget),
        found_(context.budget) {}

  RowBlock next() override {
    if (!origins_) origins_ = origins_of(bearing_, context_);
    sources_.clear();
    found_.clear();
    while (found_.size() < block_size_ && step()) sources_.resize(found_.size(), origin_);
    block_size_ = std::min(2 * block_size_, kLargestBlock);
    columns_ = {sources_.data(), found_.data()};
    if (bearing_.backward) std::swap(columns_[0], columns_[1]);
    return {found_.size(), columns_.data()};
  }

  PlanNode explain() override {
    return {"derive " + name_ + " on demand, as sets of vertices, " + describe(bearing_)};
  }

 private:
  // False if there was nothing left to do.
  bool step() {
    if (!searching_) {
      if (next_origin_ == origins_->size()) return false;
      origin_ = (*origins_)[next_origin_++];
      reachability_.start(origin_, found_);
    }
    searching_ = reachability_.advance();
    if (bearing_.goal) {
      std::erase_if(found_, [&](VertexId vertex) { return vertex != bearing_.goal; });
      searching_ = searching_ && found_.empty();
    }
    return true;
  }

  Context& context_;
  std::string name_;
  Bearing bearing_;
  Reachability reachability_;

  std::optional<Buffer<VertexId>> origins_;
  std::size_t next_origin_ = 0;
  VertexId origin_{};
  bool searching_ = false;

  std::size_t block_size_ = 1;  // grows, so that the first rows come at once
  Buffer<VertexId> sources_;
  Buffer<VertexId> found_;
  std::array<const VertexId*, 2> columns_{};
};

bool calls_symbol(const Path& path) {
  return as_symbol(path) != nullptr ||
         (as<Meet>(path) == nullptr && std::ranges::any_of(parts_of(path), calls_symbol));
}

}  // namespace

bool gains_by_streaming(const Path& path, const Context& context) {
  constexpr std::uint64_t kFewRows = 100'000;
  return context.limit && *context.limit <= kFewRows && calls_symbol(path);
}

std::unique_ptr<Cursor> stream(const Path& path, Ends ends, Context& context) {
  return std::make_unique<PairCursor>(path, ends, context);
}

}  // namespace waymark::query::grammar
