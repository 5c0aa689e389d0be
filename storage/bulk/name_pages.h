// Writes a dictionary's names anew: the stored ones, and those that a load adds.
#pragma once

#include <cstdint>
#include <deque>
#include <string_view>

#include "storage/bulk/spool.h"

namespace waymark::storage {

// A stretch of new names, keyed by their IDs.
struct NewNames {
  class Writer {
   public:
    Writer(NewNames& names, Budget& budget) : names_(names), hashes_(budget) {}

    // IDs must ascend.
    void operator()(std::uint32_t id, std::string_view name);
    // Returns the (hash, ID) of each name.
    Buffer<Pair> finish();

   private:
    NewNames& names_;
    Buffer<Pair> hashes_;
  };

  Spool all;
  Spool long_ones;  // those again that have keys of their own
};

// IDs must ascend through the stretches, and be unused in `stored`.
void write_long_names(const View& stored, DictionaryId id, const std::deque<NewNames>& added,
                      FamilyWriter& out);
void write_name_pages(const View& stored, DictionaryId id, const std::deque<NewNames>& added,
                      FamilyWriter& out, Budget& budget);

}  // namespace waymark::storage
