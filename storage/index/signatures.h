// Which block has which signature, in Family::signatures: a hash table whose buckets are records.
// Only writes and checks read it. A signature is a string of bytes here, and is compared in full.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "storage/store/transaction.h"
#include "storage/support/budget.h"
#include "storage/support/ids.h"

namespace waymark::storage {

struct SignatureEntry {
  std::string_view signature;
  BlockId block;
};

// The entries point into `bytes`.
std::vector<SignatureEntry> decode_signature_bucket(std::string_view bytes);

// How many buckets suit a table that may grow to so many signatures.
std::uint32_t signature_buckets_for(std::uint64_t signatures);

// Replaces the family.
class SignatureLoader {
 public:
  SignatureLoader(std::uint32_t buckets, Budget& budget);

  void add(std::string_view signature, BlockId block);
  void finish(Transaction& transaction);

 private:
  struct Place {
    std::uint32_t bucket;
    std::uint32_t size;
  };
  std::uint32_t buckets_;
  std::string entry_;
  std::vector<Buffer<char>> pieces_;  // of whole entries, so that growing copies none
  Buffer<Place> places_;
};

// Reads through the page cache, and holds its changes back until write().
class SignatureTable {
 public:
  SignatureTable(const View& view, std::uint32_t buckets) : view_(&view), buckets_(buckets) {}

  std::optional<BlockId> find(std::string_view signature) const;
  // Only what is not there yet, and only what is.
  void insert(std::string_view signature, BlockId block);
  void erase(std::string_view signature);
  void write(Transaction& transaction);

  // Visits the stored entries in no set order.
  void for_each(const std::function<void(const SignatureEntry&)>& visit) const;

 private:
  struct Bucket;
  std::shared_ptr<const Bucket> stored(std::uint32_t bucket) const;
  struct Changed {
    std::string entries;
    std::size_t unchanged_bytes;  // the stored value, if the entries only go on from it, or else 0
  };
  Changed& changed(std::string_view signature);

  const View* view_;
  std::uint32_t buckets_;
  std::map<std::uint32_t, Changed> changed_;
};

}  // namespace waymark::storage
