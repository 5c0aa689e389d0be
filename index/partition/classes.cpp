#include "index/partition/classes.h"

#include "storage/store/codec.h"

namespace waymark::index {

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
  out.clear();
  storage::put_varint(out, Signature::first_word(signature.layer(), signature.is_loop()));
  if (signature.layer() == 1) {
    for (const std::uint32_t code : signature.tail()) storage::put_varint(out, code);
    return;
  }
  const ClassId ancestor = signature.ancestor();
  storage::put_varint(out, ancestor == ClassId::none ? 0 : raw(block_of[raw(ancestor)]) + 1);
  boost::container::small_vector<std::uint64_t, 64> combinations;
  for (std::size_t at = 0; at < signature.combinations(); ++at) {
    combinations.push_back(
        pack(block_of[raw(signature.left(at))], block_of[raw(signature.right(at))]));
  }
  std::ranges::sort(combinations);
  std::uint64_t previous = 0;
  for (const std::uint64_t combination : combinations) {
    const std::uint64_t step = (combination >> 32) - (previous >> 32);
    storage::put_varint(out, step);
    storage::put_varint(out, static_cast<std::uint32_t>(combination - (step == 0 ? previous : 0)));
    previous = combination;
  }
}

}  // namespace waymark::index
