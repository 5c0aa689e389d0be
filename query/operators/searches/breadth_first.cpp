#include "query/operators/searches/breadth_first.h"

#include <algorithm>

#include "storage/support/clear_words.h"

namespace waymark::query {
namespace {

// Also keeps the number of items, and so any length, within 32 bits.
constexpr std::uint64_t kMostBytesOfMarks = std::uint64_t{1} << 27;

template <bool kWithPaths>
class BreadthFirst final : public Search {
 public:
  BreadthFirst(const Network& network, Context& context)
      : network_(network),
        terminals_(network),
        budget_(context.budget),
        pacer_(budget_),
        words_(bits::words_for(context.graph.vertex_bound())),
        marks_(network.states.size() * words_, &budget_),
        items_(budget_) {
    for (StateId state = 0; state < network.states.size(); ++state)
      has_free_moves_ |= std::ranges::any_of(network_.states[state].moves, &Move::is_free);
    renew_trails();
  }

  ~BreadthFirst() override { clear_marks(); }

  void start(VertexId origin) override {
    pacer_.tick(8);
    clear_marks();
    origin_ = origin;
    size_ = expanded_ = reported_ = 0;
    reach({origin, network_.root().entry, 0, Trail::empty});
    if (has_free_moves_) take_free_moves(0);
  }

  std::size_t advance(std::size_t steps, Finds& finds) override {
    const std::size_t first = expanded_;
    const std::size_t last = first + steps;
    while (expanded_ < std::min(size_, last)) expand_run(items_[expanded_].state, last);
    report(finds);
    return expanded_ - first;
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

  bits::Word* marks_of(StateId state) { return marks_.data() + state * words_; }

  void clear_marks() {
    if (size_ > marks_.size() / 4 || is_marking_) {
      std::fill_n(marks_.data(), marks_.size(), 0);
    } else {
      for (const Item& item : std::span(items_).first(size_))
        marks_of(item.state)[raw(item.vertex) / 64] = 0;
    }
  }

  void make_room(std::size_t more) {
    if (size_ + more > items_.size()) [[unlikely]]
      items_.resize(2 * (size_ + more));
  }

  void reach(Item item) {
    if (bits::test(marks_of(item.state), raw(item.vertex))) return;
    make_room(1);
    bits::set(marks_of(item.state), raw(item.vertex));
    items_[size_++] = item;
  }

  // Expands the next items for as long as they are in one state. On a long thin graph the time is
  // that of the chain of loads from one item to the next, which this keeps the state out of.
  void expand_run(StateId state, std::size_t last) {
    const std::span<const Move> moves = network_.states[state].moves;
    std::size_t next = expanded_;
    for (; next < size_ && next < last && items_[next].state == state; ++next) {
      const std::size_t before = size_;
      for (const Move& move : moves) {
        if (move.is_free()) continue;
        terminals_.follow(move, items_[next].vertex,
                          [&](Arc arc, Vertices targets) { extend(next, move.to, arc, targets); });
      }
      if (has_free_moves_) take_free_moves(before);
    }
    expanded_ = next;
  }

  [[gnu::always_inline]] void extend(std::size_t at, StateId to, Arc arc, Vertices targets) {
    pacer_.tick(1 + targets.size());
    make_room(targets.size());
    const Item& item = items_[at];
    bits::Word* const marks = marks_of(to);
    Item* const items = items_.data();
    std::size_t size = size_;
    is_marking_ = true;
    for (const VertexId target : targets) {
      if (bits::test(marks, raw(target))) continue;
      bits::set(marks, raw(target));
      Item& reached = items[size++];
      reached.vertex = target;
      reached.length = item.length + 1;
      reached.trail =
          kWithPaths ? trails_->add(TrailPiece::extend(item.trail, arc, target)) : Trail::empty;
      reached.state = to;
    }
    size_ = size;
    is_marking_ = false;
  }

  void take_free_moves(std::size_t first) {
    for (std::size_t next = first; next < size_; ++next) {
      const Item item = items_[next];
      for (const Move& move : network_.states[item.state].moves) {
        pacer_.tick();
        if (move.is_free() && terminals_.passes(move, origin_, item.vertex))
          reach({item.vertex, move.to, item.length, item.trail});
      }
    }
  }

  void report(Finds& finds) {
    const StateId exit = network_.root().exit;
    std::size_t at = finds.size();
    finds.resize(at + size_ - reported_);
    for (const Item& item : std::span(items_).first(size_).subspan(reported_)) {
      finds.set(at, item.vertex, item.length, item.trail);
      at += item.state == exit ? 1 : 0;
    }
    finds.resize(at);
    reported_ = size_;
  }

  const Network& network_;
  Terminals terminals_;
  Budget& budget_;
  Pacer pacer_;
  std::size_t words_;  // of marks for each state
  bool has_free_moves_ = false;
  std::shared_ptr<Trails> trails_;

  VertexId origin_{};
  ClearWords marks_;
  bool is_marking_ = false;  // left set by a failure, after which not every mark has its item
  Buffer<Item> items_;       // the first `size_` are the queue, with all that has left it
  std::size_t size_ = 0;
  std::size_t expanded_ = 0;
  std::size_t reported_ = 0;
};

}  // namespace

bool suits_breadth_first(const Network& network) {
  const Context& context = *network.context;
  const std::uint64_t bytes =
      network.states.size() * std::uint64_t{context.graph.vertex_bound()} / 8;
  return network.is_regular &&
         bytes <= std::min(kMostBytesOfMarks, context.budget.memory_left() / 4 / context.threads);
}

std::unique_ptr<Search> breadth_first(const Network& network, bool with_paths) {
  if (with_paths) return std::make_unique<BreadthFirst<true>>(network, *network.context);
  return std::make_unique<BreadthFirst<false>>(network, *network.context);
}

}  // namespace waymark::query
