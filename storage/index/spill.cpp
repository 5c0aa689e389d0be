#include "storage/index/spill.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <system_error>

#include "storage/support/failure.h"

namespace waymark::storage {
namespace {

constexpr std::uint64_t kMaxHeldBytes = std::uint64_t{64} << 20;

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
  if (file_ < 0) open_file();
  const std::uint64_t offset = file_size_;
  file_size_ += piece.size_bytes();
  streams_[stream].push_back({{}, offset, piece.size()});
  lock.unlock();
  transfer(pwrite, file_, reinterpret_cast<const char*>(piece.data()), piece.size_bytes(), offset);
}

void Spill::drain(std::size_t stream, const std::function<void(Words)>& visit) {
  std::unique_lock lock(mutex_);
  std::vector<Piece> pieces = std::move(streams_[stream]);
  lock.unlock();
  Buffer<std::uint32_t> read(*budget_);
  for (Piece& piece : pieces) {
    budget_->check();
    if (!piece.held.empty()) {
      visit(Buffer<std::uint32_t>(std::move(piece.held)));
      continue;
    }
    read.resize(piece.words);
    const std::size_t bytes = piece.words * sizeof(std::uint32_t);
    transfer(pread, file_, reinterpret_cast<char*>(read.data()), bytes, piece.offset);
    visit(read);
  }
}

void Spill::open_file() {
  const std::filesystem::path folder = folder_();
  std::string name = folder / "waymark-spill-XXXXXX";
  file_ = mkostemp(name.data(), O_CLOEXEC);
  if (file_ < 0) throw_io("make a spill file in " + folder.string(), errno);
  unlink(name.c_str());
}

}  // namespace waymark::storage
