#include "query/witness/product_search.h"

#include <algorithm>

namespace waymark::query::witness {
namespace {

using grammar::Move;
using grammar::NormalForm;
using grammar::StateId;

// Also keeps the number of items, and so any length, within 32 bits.
constexpr std::uint64_t kMostBytesOfMarks = std::uint64_t{1} << 27;

template <bool kWithPaths>
class ProductSearch final : public Search {
 public:
  ProductSearch(const NormalForm& form, Context& context)
      : form_(form),
        budget_(context.budget),
        pacer_(budget_),
        bound_(context.graph.vertex_bound()),
        marks_(bits::words_for(form.states() * bound_), 0, budget_),
        items_(budget_) {
    for (StateId state = 0; state < form.states(); ++state)
      has_free_moves_ |= std::ranges::any_of(form.state(state).moves, &Move::is_free);
    renew_trails();
  }

  void start(VertexId origin) override {
    pacer_.tick(8);
    if (size_ > marks_.size() / 4) {
      std::ranges::fill(marks_, 0);
    } else {
      for (const Item& item : std::span(items_).first(size_))
        marks_[mark_of(item.state, item.vertex) / 64] = 0;
    }
    origin_ = origin;
    size_ = expanded_ = reported_ = 0;
    reach({origin, form_.root().entry, 0, Trail::empty});
    if (has_free_moves_) take_free_moves(0);
  }

  std::size_t advance(std::size_t steps, Finds& finds) override {
    const std::size_t first = expanded_;
    std::size_t next = first;
    for (; next < size_ && next < first + steps; ++next) {
      const std::size_t before = size_;
      expand(items_[next]);
      if (has_free_moves_) take_free_moves(before);
    }
    expanded_ = next;
    report(finds);
    return next - first;
  }

  const std::shared_ptr<Trails>& trails() const override { return trails_; }
  void renew_trails() override {
    if constexpr (kWithPaths) trails_ = std::make_shared<Trails>(budget_);
  }

 private:
  struct Item {
    VertexId vertex;
    StateId state;
    std::uint32_t length;
    Trail trail;
  };

  std::size_t mark_of(StateId state, VertexId vertex) const { return state * bound_ + raw(vertex); }

  // Whether the pair is new.
  bool mark(StateId state, VertexId vertex) {
    const std::size_t bit = mark_of(state, vertex);
    if (bits::test(marks_.data(), bit)) return false;
    bits::set(marks_.data(), bit);
    return true;
  }

  void make_room(std::size_t more) {
    if (size_ + more > items_.size()) [[unlikely]]
      items_.resize(2 * (size_ + more));
  }

  void reach(Item item) {
    if (!mark(item.state, item.vertex)) return;
    make_room(1);
    items_[size_++] = item;
  }

  void expand(Item item) {
    for (const Move& move : form_.state(item.state).moves) {
      if (move.is_free()) continue;
      const Vertices targets = move.terminal->row(item.vertex);
      pacer_.tick(1 + targets.size());
      make_room(targets.size());
      Item* end = items_.data() + size_;
      for (const VertexId target : targets) {
        if (!mark(move.to, target)) continue;
        *end = {target, move.to, item.length + 1, Trail::empty};
        if constexpr (kWithPaths)
          end->trail = trails_->add(Link::extend(item.trail, move.arc, target));
        ++end;
      }
      size_ = static_cast<std::size_t>(end - items_.data());
    }
  }

  void take_free_moves(std::size_t first) {
    for (std::size_t next = first; next < size_; ++next) {
      const Item item = items_[next];
      for (const Move& move : form_.state(item.state).moves) {
        pacer_.tick();
        if (move.is_free() && move.passes(origin_, item.vertex))
          reach({item.vertex, move.to, item.length, item.trail});
      }
    }
  }

  void report(Finds& finds) {
    const StateId exit = form_.root().exit;
    std::size_t at = finds.size();
    finds.resize(at + size_ - reported_);
    for (const Item& item : std::span(items_).first(size_).subspan(reported_)) {
      finds.set(at, item.vertex, item.length, item.trail);
      at += item.state == exit ? 1 : 0;
    }
    finds.resize(at);
    reported_ = size_;
  }

  const NormalForm& form_;
  Budget& budget_;
  Pacer pacer_;
  std::size_t bound_;
  bool has_free_moves_ = false;
  std::shared_ptr<Trails> trails_;

  VertexId origin_{};
  Buffer<bits::Word> marks_;
  Buffer<Item> items_;  // the first `size_` are the queue, with all that has left it
  std::size_t size_ = 0;
  std::size_t expanded_ = 0;
  std::size_t reported_ = 0;
};

}  // namespace

bool suits_product_search(const NormalForm& form, const Context& context) {
  const std::uint64_t bytes = form.states() * std::uint64_t{context.graph.vertex_bound()} / 8;
  return form.is_regular() &&
         bytes <= std::min(kMostBytesOfMarks, context.budget.memory_left() / 4 / context.threads);
}

std::unique_ptr<Search> product_search(const NormalForm& form, bool with_paths, Context& context) {
  if (with_paths) return std::make_unique<ProductSearch<true>>(form, context);
  return std::make_unique<ProductSearch<false>>(form, context);
}

}  // namespace waymark::query::witness
