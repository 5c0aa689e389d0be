#include "storage/store/column_family.h"

#include <charconv>

#include "storage/store/codec.h"
#include "storage/store/shelter.h"

namespace waymark::storage {
namespace {

// In the order of Family. RocksDB insists on one that is called "default".
constexpr std::array<const char*, kFamilyCount> kNames = {"default",    "names",  "edges",
                                                          "signatures", "blocks", "postings"};

}  // namespace

std::optional<FamilyName> FamilyName::parse(std::string_view text) {
  std::uint64_t generation = 0;
  if (const std::size_t dot = text.find('.'); dot != std::string_view::npos)
    std::from_chars(text.data() + dot + 1, text.data() + text.size(), generation);
  for (const Family family : kFamilies) {
    if (const FamilyName name{family, generation}; name.text() == text) return name;
  }
  return std::nullopt;
}

std::string FamilyName::text() const {
  return kNames[number_of(family)] + (generation == 0 ? "" : '.' + std::to_string(generation));
}

ColumnFamily::~ColumnFamily() {
  const Shelter shelter(std::nothrow);
  db_.DestroyColumnFamilyHandle(handle_).PermitUncheckedError();
}

std::uint64_t ColumnFamily::property(const std::string& name) const {
  const Shelter shelter;
  std::uint64_t value = 0;
  db_.GetIntProperty(handle_, name, &value);
  return value;
}

std::uint64_t ColumnFamily::stored_bytes() const {
  using Properties = rocksdb::DB::Properties;
  // A memtable takes memory by the megabyte, so its own size says little.
  constexpr std::uint64_t kUsualEntryBytes = 32;
  return property(Properties::kLiveSstFilesSize) +
         kUsualEntryBytes * property(Properties::kNumEntriesActiveMemTable);
}

std::string encode_generations(const ColumnFamilies& families) {
  std::string bytes;
  for (const auto& family : families) put_varint(bytes, family->name().generation);
  return bytes;
}

std::array<std::uint64_t, kFamilyCount> decode_generations(std::string_view bytes) {
  Decoder in(bytes, "the list of generations");
  std::array<std::uint64_t, kFamilyCount> generations{};
  for (std::uint64_t& generation : generations) generation = in.varint();
  in.expect_end();
  return generations;
}

}  // namespace waymark::storage
