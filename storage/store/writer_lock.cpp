#include "storage/store/writer_lock.h"

#include <fcntl.h>
#include <pthread.h>
#include <sys/file.h>
#include <unistd.h>

#include <cerrno>
#include <mutex>
#include <utility>

#include "storage/store/files.h"
#include "storage/support/failure.h"

namespace waymark::storage {
namespace {

constinit std::mutex locks_mutex;
constinit WriterLock* first_lock = nullptr;

}  // namespace

WriterLock::WriterLock(const std::filesystem::path& folder) {
  [[maybe_unused]] static const int registered =
      pthread_atfork([] { locks_mutex.lock(); }, [] { locks_mutex.unlock(); }, close_inherited);
  const std::lock_guard lock(locks_mutex);
  descriptor_ = open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (descriptor_ < 0) throw_io("open", folder, {errno, std::generic_category()});
  if (flock(descriptor_, LOCK_EX | LOCK_NB) == 0) {
    next_ = std::exchange(first_lock, this);
    return;
  }
  const int error = errno;
  close(descriptor_);
  if (error != EWOULDBLOCK) throw_io("lock", folder, {error, std::generic_category()});
  throw Failure(Fault::locked, "the database " + quoted(folder) +
                                   " is locked: another writer has it open, or an earlier release "
                                   "of Waymark does; try again once it is closed there");
}

WriterLock::~WriterLock() {
  if (descriptor_ < 0) return;
  const std::lock_guard lock(locks_mutex);
  WriterLock** link = &first_lock;
  while (*link != this) link = &(*link)->next_;
  *link = next_;
  flock(descriptor_, LOCK_UN);  // a child that has only just been forked still has its copy
  close(descriptor_);
}

void WriterLock::close_inherited() {
  for (; first_lock != nullptr; first_lock = first_lock->next_)
    close(std::exchange(first_lock->descriptor_, -1));
  locks_mutex.unlock();
}

}  // namespace waymark::storage
