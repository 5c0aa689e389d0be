// Where each part of the graph is kept. docs/format.md describes the values.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "storage/store/codec.h"
#include "storage/store/view.h"
#include "storage/support/ids.h"

namespace waymark::storage {

// Family::meta.
inline constexpr std::string_view kTotalsKey = "g";
inline constexpr std::string_view kPrefixesKey = "p";
inline std::string stats_key(std::uint32_t page) { return numbered_key('s', page); }

// A sorted set of pairs of 32-bit numbers, in pages.
struct RelationId {
  Family family;
  std::uint32_t number;

  std::string directory_key() const { return numbered_key('d', number); }
  std::string pages_prefix() const { return numbered_key('p', number); }
  std::string page_key(std::uint64_t fence) const {
    std::string key = pages_prefix();
    put_big64(key, fence);
    return key;
  }
};

// (source, target) for each edge along the arc.
constexpr RelationId edges_of(Arc arc) { return {Family::edges, arc.code()}; }
// (vertex, code of an arc) for each arc along which the vertex has an edge.
inline constexpr RelationId kIncidence{Family::edges, 0xffffffff};
// (0, ID) for each ID below the bound that no vertex has.
inline constexpr RelationId kGaps{Family::names, 2};

// Family::edges. The length of a row that is too long to count at each write.
inline std::string hub_key(Arc arc, std::uint32_t source) {
  std::string key = numbered_key('h', arc.code());
  put_big32(key, source);
  return key;
}

// Family::names. One of the two mappings between names and IDs.
struct DictionaryId {
  char page_tag;
  char long_name_tag;
  RelationId hashes;  // (hash of the name, ID)
};

inline constexpr DictionaryId kVertexNames{'v', 'V', {Family::names, 0}};
inline constexpr DictionaryId kLabelNames{'l', 'L', {Family::names, 1}};

// Keys of the page cache alone: an arc as one table, the work spent on its pages, a label's ID.
inline std::string table_key(Arc arc) { return numbered_key('t', arc.code()); }
inline std::string paging_key(Arc arc) { return numbered_key('w', arc.code()); }
inline constexpr char kLabelLookupTag = '?';
inline constexpr std::size_t kLongestCachedLabel = 255;

}  // namespace waymark::storage
