// A large set of blocks on disk: a Roaring bitmap in the portable format.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include "storage/index/block_set.h"

namespace waymark::storage {

// As errors name it.
inline constexpr const char* kPostingName = "a posting of the index";

// The blocks ascend.
std::string encode_bitmap(std::span<const BlockId> blocks);
// Refuses a block that is not below `block_bound`.
BlockSet decode_bitmap(std::string_view bytes, std::uint32_t block_bound);
// Puts each of the blocks in if it is out, and out if it is in. decode_bitmap() must have accepted
// the bytes, because CRoaring trusts them.
std::string toggle_in_bitmap(std::string_view bytes, std::span<const BlockId> blocks);

}  // namespace waymark::storage
