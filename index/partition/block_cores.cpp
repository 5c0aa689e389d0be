#include "index/partition/block_cores.h"

#include <algorithm>

#include "storage/support/parallel.h"
#include "storage/support/shares.h"
#include "storage/support/sort_unique.h"

namespace waymark::index {
namespace {

// The joins of combinations are forgotten when they have grown to this many.
constexpr std::size_t kMaxRememberedJoins = 1 << 23;

// How many ways there are to pick from 1 to `most` of `items`.
double subsets(std::size_t items, std::uint64_t most) {
  double total = 0;
  double of_size = 1;
  for (std::size_t size = 1; size <= std::min<std::uint64_t>(items, most); ++size) {
    of_size *= static_cast<double>(items - size + 1) / static_cast<double>(size);
    total += of_size;
  }
  return total;
}

bool contains(const std::vector<std::string>& keys, std::string_view key) {
  return std::binary_search(keys.begin(), keys.end(), key, std::less<>());
}

}  // namespace

BlockCores::BlockCores(const Scope& scope, const Limits& limits, Classes& classes, CoreTable& table,
                       Budget& budget)
    : scope_(&scope),
      limits_(&limits),
      classes_(&classes),
      table_(&table),
      budget_(&budget),
      pacer_(budget),
      join_test_(classes.sets()),
      lists_(budget),
      pieces_(budget),
      stored_(budget),
      closures_(Allocator(budget)),
      joined_(budget),
      joins_(Allocator(budget)),
      found_(budget),
      list_(budget) {}

std::span<const CoreId> BlockCores::find_stored(ClassId id) {
  if (stored_.size() <= raw(id)) stored_.resize(classes_->size());
  const Signature signature = (*classes_)[id];
  const ClassId ancestor = signature.ancestor();
  const bool inherits = ancestor != ClassId::none;

  const std::span<const CoreId> inherited = inherits ? stored(ancestor) : std::span<const CoreId>();
  if (scope_->full) {
    found_ = own_pieces(signature, inherits ? closure(ancestor).all : Closure().all);
    std::erase_if(found_, [&](const Piece& piece) { return !is_stored(piece.core); });
  } else {
    find_generators(signature, found_);
  }
  list_.start(inherited, table_->size());
  list_.add(found_);
  return stored_[raw(id)] = finish_list(signature.layer());
}

BlockCores::Closure BlockCores::closure(ClassId id) {
  if (const auto found = closures_.find(id); found != closures_.end()) return found->second;
  const Signature signature = (*classes_)[id];
  const bool is_inherited =
      scope_->intersections > 1 && signature.layer() + (scope_->full ? 0 : 1) < scope_->k();
  Closure inherited;
  if (signature.ancestor() != ClassId::none) inherited = closure(signature.ancestor());

  Closure closure;
  if (is_inherited || classes_->sequences(id) != SetId::none) {
    Pieces own = own_pieces(signature, inherited.all);
    if (is_inherited) {
      list_.start(inherited.all, table_->size());
      list_.add(own);
      closure.all = finish_list(signature.layer());
    }
    std::erase_if(own, [&](const Piece& piece) {
      return piece.longest == SetId::none || !is_operand(piece.core);
    });
    sort_unique(own);
    closure.own = pieces_.add(own);
  }
  closures_.emplace(id, closure);
  return closure;
}

// May give a piece more than once.
void BlockCores::find_generators(Signature signature, Pieces& found) {
  found.clear();
  if (signature.layer() == 1) {
    for (const std::uint32_t code : signature.tail()) {
      const Arc arc = Arc::from_code(code);
      found.push_back({table_->arc(arc, *budget_), classes_->sets().of(arc)});
    }
  }
  for (std::size_t at = 0; at < signature.combinations(); ++at) {
    for (const Piece& piece : joins(signature.left(at), signature.right(at), signature.layer()))
      found.push_back(piece);
  }
  check_limits(signature.layer(), found.size());
  pacer_.tick(found.size());
}

// The result lasts until the next call.
inline std::span<const BlockCores::Piece> BlockCores::joins(ClassId left, ClassId right,
                                                            unsigned layer) {
  const auto found = joins_.find(pack(left, right));
  return found != joins_.end() ? found->second : find_joins(left, right, layer);
}

std::span<const BlockCores::Piece> BlockCores::find_joins(ClassId left, ClassId right,
                                                          unsigned layer) {
  const std::span<const Piece> firsts = closure(left).own;
  const std::span<const Piece> seconds = closure(right).own;
  if (classes_->sets().is_open() && firsts.size() * seconds.size() / 4 > limits_->cores)
    throw Overflow(Overflow::Cause::cores, layer);

  Pieces joined(*budget_);
  for (const Piece& first : firsts) {
    for (const Piece& second : seconds) {
      if (!join_test_(first.longest, second.longest)) continue;
      const CoreId core = table_->join(first.core, second.core, *budget_);
      if (!is_stored(core)) continue;
      joined.push_back({core, layer == scope_->k()
                                  ? SetId::none
                                  : classes_->sets().concatenate(first.longest, second.longest)});
    }
    check_limits(layer, joined.size());
    pacer_.tick(seconds.size());
  }
  if (joined_.size() + 4 * joins_.size() > kMaxRememberedJoins) {
    joins_.clear();
    joined_ = Arena<Piece>(*budget_);
  }
  return joins_[pack(left, right)] = joined_.add(joined);
}

// May give a piece more than once.
BlockCores::Pieces BlockCores::own_pieces(Signature signature, std::span<const CoreId> inherited) {
  Pieces basis(*budget_);
  find_generators(signature, basis);
  sort_unique(basis);
  const unsigned layer = signature.layer();
  const std::uint64_t room = scope_->intersections - 1;
  refuse_explosion(basis, layer);

  Pieces own = basis;
  for (std::size_t at = 0; at < basis.size(); ++at)
    intersect(basis[at], std::span(basis).subspan(at + 1), room, layer, own);
  // An inherited core is shorter than a generator, and so adds no longest sequence.
  for (const CoreId core : inherited) intersect({core, SetId::none}, basis, room, layer, own);

  if (!signature.is_loop()) return own;
  const CoreId identity = table_->identity(*budget_);
  for (std::size_t at = 0, open = own.size(); at < open; ++at) {
    own.push_back({table_->meet(own[at].core, identity, *budget_), own[at].longest});
    check_limits(layer, own.size());
  }
  return own;
}

// Adds the intersections of `base` with from 1 to `room` of the others.
void BlockCores::intersect(Piece base, std::span<const Piece> others, std::uint64_t room,
                           unsigned layer, Pieces& out) {
  if (room == 0) return;
  for (std::size_t at = 0; at < others.size(); ++at) {
    const Piece both{table_->meet(base.core, others[at].core, *budget_),
                     classes_->sets().unite(base.longest, others[at].longest)};
    // Where one side absorbs the other, all that follows comes from that side alone too.
    if (both == others[at] || both == base || !is_operand(both.core)) continue;
    out.push_back(both);
    intersect(both, others.subspan(at + 1), room - 1, layer, out);
  }
  check_limits(layer, out.size());
  pacer_.tick(others.size());
}

// Generators of which none absorbs another give about one core for each of their subsets.
void BlockCores::refuse_explosion(std::span<const Piece> generators, unsigned layer) {
  const auto explodes = [&](std::size_t count) {
    return subsets(count, scope_->intersections) > static_cast<double>(limits_->cores);
  };
  if (scope_->intersections == 1 || !explodes(generators.size())) return;
  std::vector<CoreId> independent;
  for (const Piece& piece : generators) {
    const bool absorbs = std::ranges::any_of(independent, [&](CoreId other) {
      const CoreId both = table_->meet(piece.core, other, *budget_);
      return both == piece.core || both == other;
    });
    if (!absorbs) independent.push_back(piece.core);
    if (explodes(independent.size())) throw Overflow(Overflow::Cause::cores, layer);
    check_limits(layer);
  }
}

void BlockCores::List::start(std::span<const CoreId> cores, std::size_t core_count) {
  listed_in_.resize(core_count);
  ++number_;
  cores_.assign(cores.begin(), cores.end());
  for (const CoreId core : cores) listed_in_[raw(core)] = number_;
}

// Whether a core is new cannot be predicted, so it is written in any case.
inline void BlockCores::List::add(std::span<const Piece> pieces) {
  std::size_t size = cores_.size();
  cores_.resize(size + pieces.size());
  const std::uint64_t number = number_;
  for (const Piece& piece : pieces) {
    cores_[size] = piece.core;
    size += std::exchange(listed_in_[raw(piece.core)], number) != number ? 1 : 0;
  }
  cores_.resize(size);
}

std::span<const CoreId> BlockCores::finish_list(unsigned layer) {
  check_limits(layer, list_.cores().size());
  return lists_.add(list_.cores());
}

// It changes only the list. False unless the class is of the last layer, whose classes are no
// ancestors, and all that it is made of is known.
bool BlockCores::list_from_known(ClassId id, List& list) const {
  const Signature signature = (*classes_)[id];
  if (signature.layer() != scope_->k() || signature.layer() == 1) return false;
  const ClassId ancestor = signature.ancestor();
  if (ancestor != ClassId::none && stored_[raw(ancestor)].data() == nullptr) return false;
  list.start(ancestor != ClassId::none ? stored_[raw(ancestor)] : std::span<const CoreId>(),
             table_->size());
  for (std::size_t at = 0; at < signature.combinations(); ++at) {
    const auto found = joins_.find(pack(signature.left(at), signature.right(at)));
    if (found == joins_.end()) return false;
    list.add(found->second);
  }
  return true;
}

void BlockCores::try_to_store(std::span<const ClassId> ids, unsigned threads) {
  if (scope_->full || threads == 1) return;
  stored_.resize(classes_->size());
  while (threads_lists_.size() < threads) threads_lists_.emplace_back(*budget_);
  // Each thread stops at its share of the postings that are still allowed.
  const std::size_t room =
      (limits_->postings - std::min<std::size_t>(limits_->postings, listed())) / threads;
  parallel_for(threads, threads, [&](std::size_t part, unsigned) {
    Arena<CoreId> lists = std::move(threads_lists_[part]);  // away from the other threads' lines
    const std::size_t before = lists.size();
    List list(*budget_);
    Pacer pacer(*budget_);
    const auto [low, high] = share_of(ids.size(), part, threads);
    for (std::size_t at = low; at < high && lists.size() - before < room; ++at) {
      std::span<const CoreId>& own = stored_[raw(ids[at])];
      if (own.data() == nullptr && list_from_known(ids[at], list)) own = lists.add(list.cores());
      pacer.tick(list.cores().size() + 8);
    }
    threads_lists_[part] = std::move(lists);
  });
  listed_by_threads_ = 0;
  for (const Arena<CoreId>& lists : threads_lists_) listed_by_threads_ += lists.size();
  check_limits(scope_->k());
}

bool BlockCores::is_stored(CoreId core) const {
  return !scope_->wanted || contains(scope_->wanted->stored, table_->key(core));
}

bool BlockCores::is_operand(CoreId core) const {
  return is_stored(core) || contains(scope_->wanted->operands, table_->key(core));
}

void BlockCores::check_limits(unsigned layer, std::size_t pending) {
  if (table_->size() > limits_->cores || table_->operations() / 4 > limits_->cores ||
      listed() + pending > limits_->postings)
    throw Overflow(Overflow::Cause::cores, layer);
}

}  // namespace waymark::index
