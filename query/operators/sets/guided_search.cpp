#include "query/operators/sets/guided_search.h"

#include <algorithm>
#include <deque>
#include <map>
#include <utility>

#include "query/operators/searches/target_set.h"

namespace waymark::query {
namespace {

constexpr std::uint32_t kNever = ~std::uint32_t{0};

// By unknown: how many edges at least lead from it to the goal, or kNever. It is a breadth-first
// search backward, whose nodes are the unknowns and then the exits.
Buffer<std::uint32_t> distances_to(Equations::Exit goal, const DerivedSets& sets, Budget& budget) {
  struct Link {
    std::uint32_t from;
    bool is_edge;
  };
  const Equations& equations = sets.equations();
  const std::uint32_t first_exit = equations.size();
  Pacer pacer(budget);
  Lists<Link> links(budget);
  links.fill(first_exit + equations.exits.size(), [&](const auto& add) {
    for (Unknown unknown = 0; unknown < equations.size(); ++unknown) {
      pacer.tick(2);
      if (sets[unknown].empty()) continue;
      if (equations.member[unknown] != Equations::kNoExit)
        add(first_exit + equations.member[unknown], {unknown, false});
      for (const Unknown& other : equations.includes[unknown])
        add(other, {unknown, equations.arc_of(other).has_value()});
    }
    for (const Equations::Call& call : equations.calls)
      if (!sets[call.unknown].empty()) add(call.callee, {call.unknown, false});
    for (const auto& [exit, unknown] : equations.continuations.items)
      add(unknown, {first_exit + exit, false});
  });

  Buffer<std::uint32_t> distances(links.size(), kNever, budget);
  Buffer<std::uint32_t> level(1, first_exit + goal, budget);
  Buffer<std::uint32_t> next(budget);
  for (std::uint32_t distance = 0; !level.empty(); ++distance, std::swap(level, next)) {
    while (!level.empty()) {
      const std::uint32_t node = level.back();
      level.pop_back();
      if (distances[node] != kNever) continue;
      distances[node] = distance;
      pacer.tick(2 + links[node].size());
      for (const Link& link : links[node]) (link.is_edge ? next : level).push_back(link.from);
    }
  }
  return distances;
}

// An unknown that has been reached from where a box was entered.
struct Item {
  Length length;
  Unknown unknown;
  Trail trail;
};

// Where a call goes on, with the length and the trail of the callee's part.
struct Return : Item {
  Length estimate;  // that length and what is left at least
};

struct Site;

// The search from one entry of a box, which all calls of it share.
struct Frame {
  Length head_start;  // the length from the origin to its first call
  TargetSet settled{};
  Chain<Item> exits{};
  Chain<Site*> sites{};
};

// An item that has made a call, and how many of the call's returns it has gone on from.
struct Caller {
  Frame* frame;
  Site* site;
  Length length;
  Trail trail;
  std::uint32_t taken = 0;
};

// A call of the equations. Its returns come in the order in which the search needs them, so each
// caller is queued only for the next one, and most of its joins are never made.
struct Site {
  Site(std::uint32_t its_continuation, Length its_head_start, Budget& budget)
      : continuation(its_continuation), head_start(its_head_start), returns(budget) {}

  std::uint32_t continuation;
  Length head_start;
  Buffer<Return> returns;
  Chain<Caller*> waiting{};  // that have taken all returns
};

class GuidedSearch {
 public:
  GuidedSearch(const DerivedSets& sets, Equations::Exit goal, Trails* trails, Budget& budget)
      : sets_(sets),
        equations_(sets.equations()),
        goal_(goal),
        trails_(trails),
        budget_(budget),
        pacer_(budget),
        arena_(budget),
        rest_(distances_to(goal, sets, budget)),
        frames_(equations_.size(), nullptr, budget),
        site_of_(equations_.calls.size(), nullptr, budget),
        sites_(budget),
        levels_(budget),
        woken_(budget) {}

  std::optional<ShortestPath> run(Unknown origin) && {
    offer(top_, origin, 0, TrailPiece::same(Trail::empty));
    while (!found_ && !levels_.empty()) {
      auto& [priority, tasks] = *levels_.begin();
      for (; !found_ && !tasks.empty(); wake_callers())
        while (!found_ && !tasks.empty()) take(tasks, priority);
      levels_.erase(levels_.begin());
    }
    return found_;
  }

 private:
  // One of the three pointers says what is to be done.
  struct Task {
    Frame* frame = nullptr;
    Site* site = nullptr;
    Caller* caller = nullptr;
    Length length = 0;
    Unknown unknown = kNoUnknown;
    TrailPiece piece{};
  };

  // The bound is consistent, so no task comes before the level in hand.
  Task& push(Length priority) {
    return levels_.try_emplace(priority, budget_).first->second.emplace_back();
  }

  void take(Buffer<Task>& tasks, Length priority) {
    pacer_.tick(4);
    const Task task = tasks.back();
    tasks.pop_back();
    if (task.caller != nullptr) {
      resume(*task.caller, priority);
    } else if (task.site != nullptr) {
      if (!task.site->waiting.empty()) woken_.push_back(std::exchange(task.site->waiting, {}));
      task.site->returns.push_back({{task.length, task.unknown, trail_of(task.piece)},
                                    plus(task.length, rest_[task.unknown])});
    } else {
      settle(*task.frame, task.unknown, task.length, task.piece);
    }
  }

  Trail trail_of(TrailPiece piece) { return trails_ ? trails_->add(piece) : Trail::empty; }
  Length priority_of(Length head_start, Length length, Unknown unknown) const {
    return plus(plus(head_start, length), rest_[unknown]);
  }
  static Length priority_of(const Caller& caller, const Return& next) {
    return plus(plus(caller.frame->head_start, caller.length), next.estimate);
  }

  void offer(Frame& frame, Unknown unknown, Length length, TrailPiece piece) {
    if (rest_[unknown] == kNever || frame.settled.contains(VertexId{unknown})) return;
    push(priority_of(frame.head_start, length, unknown)) = {
        .frame = &frame, .length = length, .unknown = unknown, .piece = piece};
  }

  void settle(Frame& frame, Unknown unknown, Length length, TrailPiece piece) {
    if (!frame.settled.insert(VertexId{unknown}, arena_, bits::words_for(equations_.size())))
      return;
    if (&frame == &top_ && !sets_[unknown].contains(sets_.layout().columns[goal_])) return;
    const Item item{length, unknown, trail_of(piece)};
    if (equations_.member[unknown] != Equations::kNoExit) reach_exit(frame, item);
    pacer_.tick(4 + equations_.includes[unknown].size());
    for (const Unknown& next : equations_.includes[unknown]) {
      if (const std::optional<Arc> arc = equations_.arc_of(next)) {
        offer(frame, next, plus(length, 1),
              TrailPiece::extend(item.trail, *arc, equations_.places[next].vertex));
      } else {
        offer(frame, next, length, TrailPiece::same(item.trail));
      }
    }
    if (const std::optional<std::uint32_t> number = equations_.call_of(unknown))
      wait(*make(
          Caller{&frame, &site(*number, plus(frame.head_start, length)), length, item.trail}));
  }

  void reach_exit(Frame& frame, const Item& item) {
    if (&frame == &top_) {
      if (equations_.member[item.unknown] == goal_ && !found_) found_ = {item.length, item.trail};
      return;
    }
    frame.exits.push(item, arena_);
    frame.sites.for_each_chunk([&](std::span<Site* const> sites) {
      for (Site* site : sites) offer_return(*site, item);
    });
  }

  Site& site(std::uint32_t number, Length head_start) {
    if (site_of_[number] != nullptr) return *site_of_[number];
    const Equations::Call& call = equations_.calls[number];
    Site& site = *(site_of_[number] = &sites_.emplace_back(call.continuation, head_start, budget_));
    Frame*& frame = frames_[call.callee];
    if (frame == nullptr) {
      frame = make(Frame{head_start});
      offer(*frame, call.callee, 0, TrailPiece::same(Trail::empty));
    }
    frame->sites.push(&site, arena_);
    frame->exits.for_each_chunk([&](std::span<const Item> exits) {
      for (const Item& exit : exits) offer_return(site, exit);
    });
    return site;
  }

  void offer_return(Site& site, const Item& exit) {
    pacer_.tick(4);
    const Unknown next =
        sets_.layout().return_of(site.continuation, equations_.member[exit.unknown]);
    if (next == kNoUnknown || rest_[next] == kNever) return;
    push(priority_of(site.head_start, exit.length, next)) = {.site = &site,
                                                             .length = exit.length,
                                                             .unknown = next,
                                                             .piece = TrailPiece::same(exit.trail)};
  }

  // This is put off while there are other tasks, so that a caller takes many returns at once.
  void wake_callers() {
    for (Chain<Caller*>& waiting : woken_) {
      waiting.for_each_chunk([&](std::span<Caller* const> callers) {
        for (Caller* caller : callers) wait(*caller);
      });
      waiting.clear(arena_);
    }
    woken_.clear();
  }

  // For the caller's next return.
  void wait(Caller& caller) {
    Site& site = *caller.site;
    if (caller.taken == site.returns.size()) return site.waiting.push(&caller, arena_);
    push(priority_of(caller, site.returns[caller.taken])) = {.caller = &caller};
  }

  void resume(Caller& caller, Length priority) {
    const Buffer<Return>& returns = caller.site->returns;
    Frame& frame = *caller.frame;
    std::uint32_t taken = caller.taken;
    for (; taken < returns.size() && priority_of(caller, returns[taken]) <= priority; ++taken) {
      const Item& next = returns[taken];
      if (frame.settled.contains(VertexId{next.unknown})) continue;
      settle(frame, next.unknown, plus(caller.length, next.length),
             TrailPiece::join(caller.trail, next.trail));
    }
    pacer_.tick(taken - caller.taken);
    caller.taken = taken;
    wait(caller);
  }

  template <class T>
  T* make(const T& value) {
    return new (arena_.allocate(sizeof value)) T(value);
  }

  const DerivedSets& sets_;
  const Equations& equations_;
  Equations::Exit goal_;
  Trails* trails_;
  Budget& budget_;
  Pacer pacer_;
  Arena arena_;
  Buffer<std::uint32_t> rest_;
  Frame top_{0};           // the origin's own, which returns to no call
  Buffer<Frame*> frames_;  // by the unknown at the entry
  Buffer<Site*> site_of_;  // by call
  std::deque<Site, Charged<Site>> sites_;
  // By priority. Few are in use at once, and each may have millions of tasks.
  std::map<Length, Buffer<Task>, std::less<>, Charged<std::pair<const Length, Buffer<Task>>>>
      levels_;
  Vector<Chain<Caller*>> woken_;
  std::optional<ShortestPath> found_;
};

}  // namespace

bool can_be_guided(const Network& network) {
  return std::ranges::all_of(network.boxes,
                             [](const Box& box) { return box.filter == kNoTerminal; });
}

std::optional<ShortestPath> search_guided(const DerivedSets& sets, VertexId from, VertexId to,
                                          Trails* trails) {
  if (!sets.contains(from, to)) return std::nullopt;
  return GuidedSearch(sets, sets.equations().root_exits.at(to), trails, sets.budget())
      .run(sets.unknown_of(from));
}

}  // namespace waymark::query
