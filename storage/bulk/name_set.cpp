#include "storage/bulk/name_set.h"

#include <algorithm>
#include <new>

namespace waymark::storage {

void NameSet::clear() {
  std::ranges::fill(slots_, Slot{});
  used_ = 1;
  size_ = 0;
}

NameSet::Place NameSet::append(Name name, std::uint64_t value) {
  const auto place = static_cast<Place>(used_);
  used_ += (sizeof(Entry) + name.text.size() + sizeof(Word) - 1) / sizeof(Word);
  if (used_ > words_.size()) words_.resize(used_ + used_ / 2);
  auto* entry = ::new (static_cast<void*>(&words_[place]))
      Entry{value, name.scope, static_cast<std::uint32_t>(name.text.size())};
  name.text.copy(reinterpret_cast<char*>(entry + 1), name.text.size());
  return place;
}

void NameSet::grow() {
  Vector<Slot> slots(2 * slots_.size(), slots_.get_allocator());
  const std::size_t mask = slots.size() - 1;
  for (const Slot slot : slots_) {
    if (slot.place == 0) continue;
    std::size_t index = slot.tag & mask;
    while (slots[index].place != 0) index = (index + 1) & mask;
    slots[index] = slot;
  }
  slots_ = std::move(slots);
}

}  // namespace waymark::storage
