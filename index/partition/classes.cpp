#include "index/partition/classes.h"

#include "storage/store/packing.h"

namespace waymark::index {
namespace {

void pack_combinations(Signature signature, std::span<const BlockId> block_of,
                       storage::Packer& out) {
  boost::container::small_vector<std::uint64_t, 64> combinations(signature.combinations(),
                                                                 boost::container::default_init);
  for (std::size_t at = 0; at < combinations.size(); ++at)
    combinations[at] = pack(block_of[raw(signature.left(at))], block_of[raw(signature.right(at))]);
  std::sort(combinations.data(), combinations.data() + combinations.size());
  std::uint64_t previous = 0;
  for (const std::uint64_t combination : combinations) {
    const auto step = static_cast<std::uint32_t>((combination >> 32) - (previous >> 32));
    out.varint(step);
    out.varint(static_cast<std::uint32_t>(combination - (step == 0 ? previous : 0)));
    previous = combination;
  }
}

}  // namespace

Classes::Classes(const SequenceFilter& filter, Budget& budget)
    : signatures_(budget), sets_(filter), sequences_(Allocator(budget)) {}

SetId Classes::sequences(ClassId id) {
  if (sets_.is_open()) return sets_.of(Arc{});
  if (const auto found = sequences_.find(id); found != sequences_.end()) return found->second;
  const Signature signature = (*this)[id];
  SetId all = SetId::none;
  if (signature.layer() == 1) {
    for (const std::uint32_t code : signature.tail())
      all = sets_.unite(all, sets_.of(Arc::from_code(code)));
  }
  for (std::size_t at = 0; at < signature.combinations(); ++at) {
    const SetId left = sequences(signature.left(at));
    all = sets_.unite(all, sets_.concatenate(left, sequences(signature.right(at))));
  }
  sequences_.emplace(id, all);
  return all;
}

void Classes::encode(ClassId id, std::span<const BlockId> block_of, std::string& out) const {
  const Signature signature = (*this)[id];
  out.resize(storage::Packer::kLongest * (2 + signature.tail().size()) + storage::Packer::kOverrun);
  storage::Packer packer(out.data());
  packer.varint(Signature::first_word(signature.layer(), signature.is_loop()));
  if (signature.layer() == 1) {
    for (const std::uint32_t code : signature.tail()) packer.varint(code);
  } else {
    const ClassId ancestor = signature.ancestor();
    packer.varint(ancestor == ClassId::none ? 0 : raw(block_of[raw(ancestor)]) + 1);
    pack_combinations(signature, block_of, packer);
  }
  out.resize(static_cast<std::size_t>(packer.next() - out.data()));
}

}  // namespace waymark::index
