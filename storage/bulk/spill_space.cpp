#include "storage/bulk/spill_space.h"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <string>
#include <system_error>
#include <utility>

#include "storage/support/failure.h"

namespace waymark::storage {
namespace {

// The system caches the file too, so holding more would make the process larger and no faster.
constexpr std::uint64_t kMostHeldBytes = std::uint64_t{64} << 20;

}  // namespace

Extent SpillSpace::reserve(std::size_t bytes) {
  if (bytes == 0) return {};
  const std::scoped_lock lock(mutex_);
  if (held_bytes_ + bytes <= kMostHeldBytes &&
      budget_.memory_left() >= bytes + budget_.memory_limit() / 8 * 7) {
    held_bytes_ += bytes;
    return {.memory = held_.emplace_back(bytes, budget_).data(), .bytes = bytes};
  }
  if (file_ < 0) {
    place_ = folder_();
    std::string name = place_ / "waymark-spill-XXXXXX";
    file_ = mkostemp(name.data(), O_CLOEXEC);
    if (file_ < 0) fail(errno);
    unlink(name.c_str());
  }
  file_bytes_ += bytes;
  if (ftruncate(file_, static_cast<off_t>(file_bytes_)) != 0) fail(errno);
  return {.offset = file_bytes_ - bytes, .bytes = bytes};
}

void SpillSpace::clear() {
  held_.clear();
  if (file_ >= 0) close(std::exchange(file_, -1));
  held_bytes_ = file_bytes_ = 0;
}

void SpillSpace::write_bytes(const Extent& extent, std::size_t at, const void* bytes,
                             std::size_t size) {
  if (extent.memory != nullptr)
    std::memcpy(extent.memory + at, bytes, size);
  else
    transfer(pwrite, static_cast<const char*>(bytes), size, extent.offset + at);
}

void SpillSpace::read_bytes(const Extent& extent, std::size_t at, void* bytes,
                            std::size_t size) const {
  if (extent.memory != nullptr)
    std::memcpy(bytes, extent.memory + at, size);
  else
    transfer(pread, static_cast<char*>(bytes), size, extent.offset + at);
}

// Calls pread or pwrite until all bytes are through.
template <class Call, class Byte>
void SpillSpace::transfer(Call call, Byte* bytes, std::size_t size, std::uint64_t offset) const {
  for (std::size_t done = 0; done < size;) {
    const ssize_t moved = call(file_, bytes + done, size - done, static_cast<off_t>(offset + done));
    if (moved > 0)
      done += static_cast<std::size_t>(moved);
    else if (moved == 0 || errno != EINTR)
      fail(moved == 0 ? EIO : errno);
  }
}

void SpillSpace::fail(int error) const {
  throw Failure(Fault::io, "cannot use a scratch file in " + place_.string() + ": " +
                               std::generic_category().message(error));
}

}  // namespace waymark::storage
