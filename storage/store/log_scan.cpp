#include "storage/store/log_scan.h"

#include <algorithm>
#include <bit>
#include <cstdint>

#include "storage/store/files.h"

namespace waymark::storage {
namespace {

// A record is cut into fragments that do not cross blocks. A fragment has a masked checksum of its
// type and payload (4 bytes), the payload's length (2), its type (1), and then the payload.
constexpr std::size_t kBlockBytes = 32768;
constexpr std::size_t kHeaderBytes = 7;
constexpr std::size_t kTypeOffset = 6;
constexpr std::uint32_t kChecksumMask = 0xa282ead8;
enum FragmentType : char { kWhole = 1, kFirst, kMiddle, kLast };

std::uint32_t little_endian(std::string_view bytes) {
  std::uint32_t value = 0;
  for (std::size_t i = bytes.size(); i-- > 0;)
    value = value << 8 | static_cast<std::uint8_t>(bytes[i]);
  return value;
}

// The size of the good fragment that `bytes` starts with, or 0.
std::size_t fragment_size(std::string_view bytes) {
  if (bytes.size() < kHeaderBytes || bytes[kTypeOffset] < kWhole || bytes[kTypeOffset] > kLast)
    return 0;
  const std::size_t size = kHeaderBytes + little_endian(bytes.substr(4, 2));
  if (size > bytes.size()) return 0;
  const std::uint32_t checksum = crc32c(bytes.substr(kTypeOffset, size - kTypeOffset));
  return std::rotr(checksum, 15) + kChecksumMask == little_endian(bytes.substr(0, 4)) ? size : 0;
}

}  // namespace

LogScan scan_log(std::string_view bytes) {
  LogScan scan;
  bool broken = false;
  for (std::size_t at = 0; at < bytes.size() && !scan.has_hole;) {
    const std::size_t room = kBlockBytes - at % kBlockBytes;
    const std::size_t size = room < kHeaderBytes ? room : fragment_size(bytes.substr(at, room));
    if (size == 0) broken = true;
    if (broken && size >= kHeaderBytes) scan.has_hole = bytes[at + kTypeOffset] <= kFirst;
    at += std::max<std::size_t>(size, 1);
    if (!broken) scan.intact_bytes = std::min(at, bytes.size());
  }
  return scan;
}

}  // namespace waymark::storage
