#include "storage/bulk/numbering.h"

#include <algorithm>
#include <atomic>
#include <bit>
#include <utility>

#include "storage/graph/graph_writer.h"
#include "storage/store/codec.h"
#include "storage/support/bits.h"
#include "storage/support/ids.h"

namespace waymark::storage {
namespace {

constexpr unsigned kPositionBits = 42;

// What a pass finds out about a name of a list.
struct Finding {
  enum Kind : std::uint64_t { first, repeated, old };

  std::uint64_t index : NameList::kIndexBits;
  Kind kind : 2;
  // For a first appearance, its suffix or 0; for a repeat, the position of the first; else the ID.
  std::uint64_t number : kPositionBits;
};

// What a pass remembers of a name, as the value of its entry.
struct Origin {
  std::uint64_t number : kPositionBits;  // a position, or the ID of an old name
  bool is_old : 1;
  std::uint64_t space : 21;  // the first ID space that used it, or 0
};

ShardEnd start_of(const StoredList& list, std::size_t shard) {
  return shard == 0 ? ShardEnd{} : list.ends[shard - 1];
}

}  // namespace

// Finds the first appearances of the names whose routes end in certain bits.
class Numbering::Pass {
 public:
  Pass(Numbering& numbering, std::size_t memory, const IsTaken& is_taken)
      : all_(numbering),
        budget_(numbering.workshop_.budget()),
        memory_(memory),
        is_taken_(is_taken),
        seen_(budget_),
        names_(budget_),
        packed_(budget_),
        hashes_(budget_),
        findings_(budget_) {}

  // Names that turn out too many for the memory are parted by further bits, and read again.
  void run(std::uint32_t route, unsigned bits) {
    route_ = route;
    bits_ = bits;
    seen_.clear();
    if (read_all(all_.old_lists_, true) && read_all(all_.lists_, false)) return;
    for (std::uint32_t part = 0; part < 4; ++part) run(route | part << bits, bits + 2);
  }

 private:
  static constexpr unsigned kMostBits = 24;

  bool read_all(const Vector<StoredList>& lists, bool are_old) {
    return std::ranges::all_of(lists, [&](const StoredList& list) {
      read(list, are_old);
      return seen_.bytes() <= memory_ || seen_.size() <= 2 || bits_ >= kMostBits;
    });
  }

  void read(const StoredList& list, bool is_old) {
    const std::size_t shard = route_ & (list.ends.size() - 1);
    const ShardEnd start = start_of(list, shard);
    const std::size_t count = list.ends[shard].names - start.names;
    if (count == 0) return;
    budget_.check();
    all_.names_.read(list.names, start.bytes, list.ends[shard].bytes - start.bytes, packed_);
    names_.clear();
    names_.unpack({packed_.data(), packed_.size()}, count);
    hashes_.resize(count);
    for (std::size_t i = 0; i < count; ++i) {
      hashes_[i] = quick_hash(names_.name(i).text);
      seen_.prefetch_slot(hashes_[i]);
    }

    const bool is_parted = bits_ > all_.shard_bits_;
    findings_.resize(count);
    if (is_parted && !is_old) all_.findings_.read(list.findings, start.names, count, findings_);
    for (std::size_t i = 0; i < count; ++i) {
      constexpr std::size_t kAhead = 8;
      if (i + kAhead < count) seen_.prefetch_entry(hashes_[i + kAhead]);
      const Name name = names_.name(i);
      if (is_parted && route_of(name.text, hashes_[i]) % (1U << bits_) != route_) continue;
      const Origin here{list.first_position + names_.index(i), is_old, 0};
      findings_[i] = meet(name, hashes_[i], here, names_.index(i));
    }
    if (!is_old) all_.findings_.write(list.findings, start.names, findings_);
  }

  Finding meet(Name name, std::uint64_t hash, Origin here, std::uint32_t index) {
    const Name key = is_local(name.scope) ? name : Name{name.text};
    const auto [place, is_new] = seen_.insert(key, hash, std::bit_cast<std::uint64_t>(here));
    NameSet::Entry& entry = seen_.at(place);
    auto origin = std::bit_cast<Origin>(entry.value);
    if (key.scope != name.scope) {
      if (origin.space == 0) origin.space = raw(name.scope);
      entry.value = std::bit_cast<std::uint64_t>(origin);
      const Scope space{static_cast<std::uint32_t>(origin.space)};
      if (space != name.scope) all_.note_clash(here.number, {name.text, space, name.scope});
    }
    if (!is_new || here.is_old)
      return {index, origin.is_old ? Finding::old : Finding::repeated, origin.number};
    all_.mark(here.number);
    return {index, Finding::first, is_local(name.scope) ? claim(name.text, here) : 0};
  }

  // Enters a local vertex under a shared name that is free, and returns that name's suffix or 0.
  std::uint64_t claim(std::string_view text, Origin here) {
    const auto is_free = [&](std::string_view name) {
      return !seen_.contains({name}, quick_hash(name)) && !(is_taken_ && is_taken_(name));
    };
    std::uint64_t suffix = 0;
    std::string name(text);
    if (!is_free(name)) {
      // Suffixes are mostly taken from 2 up, so doubling and then halving finds the next one.
      std::uint64_t taken = 1;
      for (suffix = 2; !is_free(with_suffix(text, suffix)); suffix *= 2) taken = suffix;
      while (suffix - taken > 1) {
        const std::uint64_t middle = (taken + suffix) / 2;
        (is_free(with_suffix(text, middle)) ? suffix : taken) = middle;
      }
      name = with_suffix(text, suffix);
      require_name(name, "vertex");
    }
    seen_.insert({name}, quick_hash(name), std::bit_cast<std::uint64_t>(here));
    return suffix;
  }

  Numbering& all_;
  Budget& budget_;
  std::size_t memory_;
  const IsTaken& is_taken_;
  std::uint32_t route_ = 0;
  unsigned bits_ = 0;
  NameSet seen_;
  PackedNames names_;
  Buffer<char> packed_;
  Buffer<std::uint64_t> hashes_;
  Buffer<Finding> findings_;
};

Numbering::Numbering(const Workshop& workshop, unsigned shard_bits, const char* kinds,
                     std::uint32_t most)
    : workshop_(workshop),
      shard_bits_(shard_bits),
      kinds_(kinds),
      most_(most),
      names_(workshop.new_space()),
      findings_(workshop.new_space()),
      old_lists_(workshop.budget()),
      lists_(workshop.budget()),
      marks_(workshop.budget()) {}

StoredList Numbering::store(const NameList& list) {
  Buffer<char> packed(workshop_.budget());
  Vector<ShardEnd> ends = list.pack(shard_bits_, packed);
  return {.names = names_.put(packed), .ends = std::move(ends)};
}

void Numbering::append(StoredList list) {
  list.first_position = positions_;
  positions_ += list.ends.back().names;
  lists_.push_back(std::move(list));
}

void Numbering::start_from(const Dictionary& dictionary, std::uint32_t bound,
                           Buffer<std::uint32_t> unused) {
  old_bound_ = bound;
  unused_ = std::move(unused);
  const std::size_t memory = workshop_.batch_bytes();
  NameList list("stored vertex or label", workshop_.budget());
  std::uint32_t first = 0;
  std::uint64_t count = 0;
  const auto flush = [&] {
    workshop_.budget().check();
    old_lists_.emplace_back(store(list)).first_position = first;
    count += list.size();
    list.clear();
  };
  dictionary.for_each([&](std::uint32_t id, std::string_view name) {
    if (list.bytes() > memory || (id - first) >> NameList::kIndexBits != 0) flush();
    if (list.size() == 0) first = id;
    list.skip_to(id - first);
    list.add({name});
    return true;
  });
  flush();
  if (count + unused_.size() != bound) throw_damaged("a name is missing");
}

void Numbering::resolve(const IsTaken& is_taken) {
  marks_.resize(positions_ / Marks::kPositions + 1);
  for (StoredList& list : lists_)
    list.findings = findings_.reserve(list.ends.back().names * sizeof(Finding));
  // A table that grows has its old and its new memory at once, and addresses no more than 32 GB.
  const std::size_t memory = std::min(workshop_.share() / 2, std::size_t{4} << 30);
  workshop_.run(std::string("numbering the ") + kinds_, std::size_t{1} << shard_bits_,
                positions_ + old_bound_, [&](std::size_t shard) {
                  Pass(*this, memory, is_taken).run(static_cast<std::uint32_t>(shard), shard_bits_);
                });
  if (first_clash_) throw SpaceClash(first_clash_->second);
  count_marks();
}

void Numbering::note_clash(std::uint64_t position, SpaceClash clash) {
  const std::scoped_lock lock(clash_mutex_);
  if (!first_clash_ || position < first_clash_->first)
    first_clash_.emplace(position, std::move(clash));
}

void Numbering::mark(std::uint64_t position) {
  const std::size_t bit = position % Marks::kPositions;
  std::atomic_ref(marks_[position / Marks::kPositions].words[bit / 32])
      .fetch_or(1U << bit % 32, std::memory_order_relaxed);
}

void Numbering::count_marks() {
  std::uint64_t count = 0;
  for (Marks& marks : marks_) {
    marks.before = static_cast<std::uint32_t>(count);
    for (const std::uint32_t word : marks.words) count += bits::popcount(word);
  }
  if (old_bound_ - unused_.size() + count > most_)
    throw Failure(Fault::limit, "a database holds at most " + std::to_string(most_) + ' ' + kinds_);
  added_ = static_cast<std::uint32_t>(count);
}

std::uint32_t Numbering::rank(std::uint64_t position) const {
  const auto& [before, words] = marks_[position / Marks::kPositions];
  const __uint128_t below = (__uint128_t{1} << position % Marks::kPositions) - 1;
  const std::uint64_t low = std::uint64_t{words[1]} << 32 | words[0];
  return before + bits::popcount(low & static_cast<std::uint64_t>(below)) +
         bits::popcount(words[2] & static_cast<std::uint64_t>(below >> 64));
}

std::uint32_t Numbering::id_of(std::uint32_t rank) const {
  const auto gaps = static_cast<std::uint32_t>(unused_.size());
  return rank < gaps ? unused_[rank] : old_bound_ + (rank - gaps);
}

std::span<const std::uint32_t> Numbering::still_unused() const {
  return std::span(unused_).subspan(std::min<std::size_t>(added_, unused_.size()));
}

void Numbering::read(std::size_t number, Buffer<std::uint32_t>& ids,
                     const VisitName& visit_new) const {
  Budget& budget = workshop_.budget();
  const StoredList& list = lists_[number];
  Buffer<Finding> findings(budget);
  findings_.read(list.findings, findings);
  const std::uint32_t first_rank = rank(list.first_position);
  // Where the new names are in `findings`, by their ranks.
  Buffer<std::uint32_t> news(rank(list.first_position + findings.size()) - first_rank, budget);
  ids.resize(findings.size());
  for (std::uint32_t i = 0; i < findings.size(); ++i) {
    constexpr std::size_t kAhead = 16;
    if (i + kAhead < findings.size() && findings[i + kAhead].kind == Finding::repeated)
      __builtin_prefetch(&marks_[findings[i + kAhead].number / Marks::kPositions]);
    const Finding finding = findings[i];
    if (finding.kind == Finding::first) {
      const std::uint32_t own = rank(list.first_position + finding.index);
      ids[finding.index] = id_of(own);
      news[own - first_rank] = i;
    } else {
      ids[finding.index] = finding.kind == Finding::old ? static_cast<std::uint32_t>(finding.number)
                                                        : id_of(rank(finding.number));
    }
  }
  if (news.empty()) return;

  Buffer<char> packed(budget);
  names_.read(list.names, packed);
  PackedNames names(budget);
  for (std::size_t shard = 0; shard < list.ends.size(); ++shard) {
    const ShardEnd start = start_of(list, shard);
    names.unpack({packed.data() + start.bytes, list.ends[shard].bytes - start.bytes},
                 list.ends[shard].names - start.names);
  }
  for (const std::uint32_t i : news) {
    const Finding finding = findings[i];
    const std::string_view text = names.name(i).text;
    if (finding.number == 0)
      visit_new(ids[finding.index], text);
    else
      visit_new(ids[finding.index], with_suffix(text, finding.number));
  }
}

void Numbering::clear() {
  old_lists_ = Vector<StoredList>();
  lists_ = Vector<StoredList>();
  marks_ = Vector<Marks>();
  names_.clear();
  findings_.clear();
}

}  // namespace waymark::storage
