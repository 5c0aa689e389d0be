#include "storage/index/spill.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <new>
#include <system_error>

#include "storage/support/failure.h"

namespace waymark::storage {
namespace {

constexpr std::uint64_t kMaxHeldBytes = std::uint64_t{256} << 20;
constexpr std::size_t kLeastMappedBytes = 1 << 16;

[[noreturn]] void throw_io(const std::string& what, int error) {
  throw Failure(Fault::io, "cannot " + what + ": " + std::generic_category().message(error));
}

// Calls pread or pwrite until all bytes are through.
template <class Call, class Byte>
void transfer(Call call, int file, Byte* bytes, std::size_t size, std::uint64_t offset) {
  for (std::size_t done = 0; done < size;) {
    const ssize_t moved = call(file, bytes + done, size - done, static_cast<off_t>(offset + done));
    if (moved > 0)
      done += static_cast<std::size_t>(moved);
    else if (moved == 0 || errno != EINTR)
      throw_io("spill the pairs of the index to disk", moved == 0 ? EIO : errno);
  }
}

int make_nameless_file(const std::filesystem::path& folder) {
  std::string name = folder / "waymark-spill-XXXXXX";
  const int file = mkostemp(name.data(), O_CLOEXEC);
  if (file < 0) throw_io("make a spill file in " + folder.string(), errno);
  unlink(name.c_str());
  return file;
}

}  // namespace

Spill::Spill(SpillFolder folder, Budget& budget)
    : folder_(std::move(folder)),
      budget_(&budget),
      memory_left_(std::min(kMaxHeldBytes, budget.memory_limit() / 16)) {}

Spill::~Spill() {
  if (file_ >= 0) close(file_);
}

void Spill::append(std::size_t stream, Words piece) {
  if (piece.empty()) return;
  std::unique_lock lock(mutex_);
  if (piece.size_bytes() <= memory_left_) {
    memory_left_ -= piece.size_bytes();
    Buffer<std::uint32_t> held(piece.size(), *budget_);
    std::ranges::copy(piece, held.data());
    streams_[stream].push_back({std::move(held), 0, piece.size()});
    return;
  }
  if (file_ < 0) file_ = make_nameless_file(folder_());
  const std::uint64_t offset = file_size_;
  file_size_ += piece.size_bytes();
  streams_[stream].push_back({{}, offset, piece.size()});
  lock.unlock();
  transfer(pwrite, file_, reinterpret_cast<const char*>(piece.data()), piece.size_bytes(), offset);
}

std::size_t Spill::pieces(std::size_t stream) const {
  const auto found = streams_.find(stream);
  return found == streams_.end() ? 0 : found->second.size();
}

Buffer<std::uint32_t> Spill::take(std::size_t stream, std::size_t index) {
  budget_->check();
  Piece& piece = streams_.at(stream)[index];
  if (!piece.held.empty()) return std::move(piece.held);
  Buffer<std::uint32_t> read(piece.words, *budget_);
  const std::size_t bytes = piece.words * sizeof(std::uint32_t);
  transfer(pread, file_, reinterpret_cast<char*>(read.data()), bytes, piece.offset);
  return read;
}

std::shared_ptr<void> allocate_or_map(std::size_t bytes, const SpillFolder& folder,
                                      Budget& budget) {
  // It leaves half of the limit for what cannot spill.
  if (bytes <= kLeastMappedBytes || bytes + budget.memory_limit() / 2 <= budget.memory_left()) {
    return {allocate_charged(&budget, bytes),
            [&budget, bytes](void* memory) { free_charged(&budget, memory, bytes); }};
  }
  const int file = make_nameless_file(folder());
  // A full disk must show now, as later it would be a signal.
  const int error = posix_fallocate(file, 0, static_cast<off_t>(bytes));
  void* const mapped =
      error != 0 ? MAP_FAILED : mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
  close(file);
  if (error != 0) throw_io("spill the edges of the index to disk", error);
  if (mapped == MAP_FAILED) throw std::bad_alloc();
  madvise(mapped, bytes, MADV_HUGEPAGE);  // for reads from all over it, where the system can
  return {mapped, [bytes](void* memory) { munmap(memory, bytes); }};
}

}  // namespace waymark::storage
