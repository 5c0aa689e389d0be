#include "index/build/block_order.h"

#include <algorithm>
#include <bit>
#include <boost/sort/pdqsort/pdqsort.hpp>
#include <numeric>

#include "storage/support/shares.h"

namespace waymark::index {
namespace {

struct Place {
  std::uint64_t major;  // the stratum, and the class in layer 1
  std::uint64_t rank;
  ClassId id;

  std::uint32_t stratum() const { return static_cast<std::uint32_t>(major >> 32); }
  bool operator<(const Place& other) const {
    const auto wide = [](const Place& place) {
      return __uint128_t{place.major} << 64 | place.rank;
    };
    return wide(*this) != wide(other) ? wide(*this) < wide(other) : id < other.id;
  }
};

// Sizes within a factor of 2 share a stratum, or of 4 for small blocks, which gain most from runs.
std::uint32_t stratum_for(std::uint64_t pairs, bool loop) {
  constexpr std::uint32_t kSizes = 64;
  if (pairs == 0) return 2 * kSizes;
  const auto width = static_cast<std::uint32_t>(std::bit_width(pairs));
  return (loop ? 0 : kSizes) + (width <= 6 ? (width + 1) / 2 : width);
}

// By core: one bit for each of the 64 that most blocks have, the highest for the commonest.
Vector<std::uint64_t> common_core_bits(Draft& draft, Budget& budget) {
  Vector<std::uint64_t> blocks(draft.core_table().size(), budget);
  for (std::uint32_t id = 0; id < draft.classes().size(); ++id) {
    if (draft.pairs_in(ClassId{id}) == 0) continue;
    for (const CoreId core : draft.cores_of(ClassId{id})) ++blocks[raw(core)];
  }
  Vector<std::uint32_t> cores(blocks.size(), budget);
  std::iota(cores.begin(), cores.end(), 0);
  const auto common = cores.begin() + std::min<std::ptrdiff_t>(64, std::ssize(cores));
  std::ranges::partial_sort(cores, common, std::greater(), [&](auto core) { return blocks[core]; });

  Vector<std::uint64_t> bits(blocks.size(), budget);
  std::uint64_t bit = std::uint64_t{1} << 63;
  for (auto core = cores.begin(); core != common; ++core, bit >>= 1) bits[*core] = bit;
  return bits;
}

std::uint64_t gray_rank(std::uint64_t code) {
  for (unsigned shift = 1; shift < 64; shift *= 2) code ^= code >> shift;
  return code;
}

ClassId first_layer_class(const Classes& classes, ClassId id) {
  while (id != ClassId::none && classes[id].layer() > 1) id = classes[id].ancestor();
  return id;
}

}  // namespace

Numbering order_blocks(Draft& draft, std::vector<Stratum>& strata, const Workplace& workplace) {
  Budget& budget = *workplace.budget;
  const Classes& classes = draft.classes();
  const Vector<std::uint64_t> core_bits = common_core_bits(draft, budget);
  const auto place_of = [&](ClassId id) {
    std::uint64_t code = 0;
    if (draft.pairs_in(id) > 0) {
      for (const CoreId core : draft.cores_of(id)) code |= core_bits[raw(core)];
    }
    const std::uint32_t stratum = stratum_for(draft.pairs_in(id), classes[id].is_loop());
    return Place{pack(stratum, first_layer_class(classes, id)), gray_rank(code), id};
  };
  Buffer<Place> places(classes.size(), budget);
  const std::size_t parts = std::min<std::size_t>(workplace.workers(), places.size() / 4096 + 1);
  parallel_for(workplace.workers(), parts, [&](std::size_t part, unsigned) {
    const auto [low, high] = share_of(places.size(), part, parts);
    for (std::size_t at = low; at < high; ++at) places[at] = place_of(static_cast<ClassId>(at));
    boost::sort::pdqsort_branchless(places.data() + low, places.data() + high);
  });
  for (std::size_t part = 1; part < parts; ++part) {
    budget.check();
    const auto [low, high] = share_of(places.size(), part, parts);
    std::inplace_merge(places.data(), places.data() + low, places.data() + high);
  }

  const auto bound = static_cast<std::uint32_t>(places.size());
  Vector<BlockId> block_of(bound, budget);
  strata.clear();
  for (std::uint32_t block = 0; block < bound; ++block) {
    const Place& place = places[block];
    if (block == 0 || place.stratum() != places[block - 1].stratum()) strata.emplace_back();
    strata.back().end = block + 1;
    strata.back().blocks += draft.pairs_in(place.id) > 0 ? 1 : 0;
    strata.back().pairs += draft.pairs_in(place.id);
    block_of[raw(place.id)] = BlockId{block};
  }
  strata.push_back({bound});
  return {std::move(block_of), bound};
}

}  // namespace waymark::index
