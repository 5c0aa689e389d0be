#include "storage/index/signatures.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "storage/store/codec.h"

namespace waymark::storage {
namespace {

constexpr char kBucketTag = 's';
constexpr const char* kSignatureName = "a signature of the index";

// 64-bit FNV-1a. It is part of the disk format, so no library's hash would do.
std::uint32_t bucket_of(std::string_view signature, std::uint32_t buckets) {
  std::uint64_t hash = 0xcbf29ce484222325;
  for (const char byte : signature) hash = (hash ^ static_cast<std::uint8_t>(byte)) * 0x100000001b3;
  return static_cast<std::uint32_t>(hash ^ hash >> 32) % buckets;
}

void put_entry(std::string& out, std::string_view signature, BlockId block) {
  put_text(out, signature);
  put_varint(out, raw(block));
}

SignatureEntry read_entry(Decoder& in) { return {in.text(), BlockId{in.varint32()}}; }

std::optional<BlockId> find_in(std::string_view bucket, std::string_view signature) {
  for (Decoder in(bucket, kSignatureName); !in.done();) {
    const SignatureEntry entry = read_entry(in);
    if (entry.signature == signature) return entry.block;
  }
  return std::nullopt;
}

}  // namespace

std::vector<SignatureEntry> decode_signature_bucket(std::string_view bytes) {
  std::vector<SignatureEntry> entries;
  for (Decoder in(bytes, kSignatureName); !in.done();) entries.push_back(read_entry(in));
  return entries;
}

std::uint32_t signature_buckets_for(std::uint64_t signatures) {
  constexpr std::uint64_t kPerBucket = 16;
  constexpr std::uint64_t kMaxBuckets = 1 << 22;
  return static_cast<std::uint32_t>(std::min(signatures / kPerBucket + 1, kMaxBuckets));
}

SignatureLoader::SignatureLoader(std::uint32_t buckets, Budget& budget)
    : buckets_(buckets), places_(budget) {}

void SignatureLoader::add(std::string_view signature, BlockId block) {
  entry_.clear();
  put_entry(entry_, signature, block);
  if (pieces_.empty() || pieces_.back().size() + entry_.size() > pieces_.back().capacity()) {
    const std::size_t bytes = std::size_t{1024} << std::min<std::size_t>(pieces_.size(), 10);
    pieces_.emplace_back(places_.get_allocator()).reserve(std::max(bytes, entry_.size()));
  }
  Buffer<char>& piece = pieces_.back();
  piece.resize(piece.size() + entry_.size());
  entry_.copy(piece.data() + piece.size() - entry_.size(), entry_.size());
  places_.push_back({bucket_of(signature, buckets_), static_cast<std::uint32_t>(entry_.size())});
}

void SignatureLoader::finish(Transaction& transaction) {
  Vector<std::size_t> ends(std::size_t{buckets_} + 1, places_.get_allocator());
  for (const Place& place : places_) ends[place.bucket + 1] += place.size;
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  Buffer<char> sorted(ends.back(), places_.get_allocator());
  const Place* place = places_.data();
  for (const Buffer<char>& piece : std::exchange(pieces_, {})) {
    for (std::size_t at = 0; at < piece.size(); at += place++->size) {
      std::copy_n(piece.data() + at, place->size, sorted.data() + ends[place->bucket]);
      ends[place->bucket] += place->size;
    }
  }
  FamilyWriter& out = transaction.replace(Family::signatures);
  std::size_t start = 0;
  for (std::uint32_t bucket = 0; bucket < buckets_; start = ends[bucket++]) {
    if (start < ends[bucket])
      out.put(numbered_key(kBucketTag, bucket), {sorted.data() + start, ends[bucket] - start});
  }
}

struct SignatureTable::Bucket final : Page {
  explicit Bucket(std::string value) : entries(std::move(value)) {}
  std::size_t bytes() const override { return sizeof *this + entries.capacity(); }

  std::string entries;
};

std::optional<BlockId> SignatureTable::find(std::string_view signature) const {
  const std::uint32_t bucket = bucket_of(signature, buckets_);
  const auto found = changed_.find(bucket);
  if (found != changed_.end()) return find_in(found->second.entries, signature);
  return find_in(stored(bucket)->entries, signature);
}

void SignatureTable::insert(std::string_view signature, BlockId block) {
  put_entry(changed(signature).entries, signature, block);
}

void SignatureTable::erase(std::string_view signature) {
  auto& [bucket, unchanged_bytes] = changed(signature);
  unchanged_bytes = 0;
  for (Decoder in(bucket, kSignatureName);;) {
    const std::size_t left = in.left();
    if (read_entry(in).signature != signature) continue;
    bucket.erase(bucket.size() - left, left - in.left());
    return;
  }
}

void SignatureTable::write(Transaction& transaction) {
  for (auto& [bucket, change] : changed_) {
    auto& [entries, unchanged_bytes] = change;
    const std::string key = numbered_key(kBucketTag, bucket);
    if (entries.empty())
      transaction.erase(Family::signatures, key);
    else if (unchanged_bytes > 0)
      transaction.append(Family::signatures, key, entries.substr(unchanged_bytes));
    else
      transaction.put(Family::signatures, key, entries);
    transaction.keep(Family::signatures, key, std::make_shared<Bucket>(std::move(entries)));
  }
  changed_.clear();
}

void SignatureTable::for_each(const std::function<void(const SignatureEntry&)>& visit) const {
  view_->scan(Family::signatures, {&kBucketTag, 1}, [&](auto key, auto value) {
    for (const SignatureEntry& entry : decode_signature_bucket(value)) {
      if (key != numbered_key(kBucketTag, bucket_of(entry.signature, buckets_)))
        throw_damaged("a signature of the index is in the wrong bucket");
      visit(entry);
    }
    return true;
  });
}

std::shared_ptr<const SignatureTable::Bucket> SignatureTable::stored(std::uint32_t bucket) const {
  const std::string key = numbered_key(kBucketTag, bucket);
  return view_->page<Bucket>(Family::signatures, key, [&] {
    return std::make_shared<Bucket>(view_->get(Family::signatures, key).value_or(""));
  });
}

SignatureTable::Changed& SignatureTable::changed(std::string_view signature) {
  const std::uint32_t bucket = bucket_of(signature, buckets_);
  const auto [found, is_new] = changed_.try_emplace(bucket);
  if (is_new) {
    const std::shared_ptr<const Bucket> before = stored(bucket);
    found->second.entries.reserve(before->entries.size() + signature.size() + 8);
    found->second.entries.append(before->entries);
    found->second.unchanged_bytes = before->entries.size();
  }
  return found->second;
}

}  // namespace waymark::storage
