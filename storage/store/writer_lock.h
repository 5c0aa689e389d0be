#pragma once

#include <filesystem>

namespace waymark::storage {

// Makes its owner the only writer of a folder, or throws Fault::locked. Readers take no lock.
//
// It is flock on the folder itself. That belongs to the open folder and not to the process or the
// path, so it also holds within one process and through a symlink. A forked child would share it,
// and keep it alive after its parent, so a child closes its copy at once.
class WriterLock {
 public:
  explicit WriterLock(const std::filesystem::path& folder);
  ~WriterLock();
  WriterLock(const WriterLock&) = delete;
  WriterLock& operator=(const WriterLock&) = delete;

 private:
  static void close_inherited();

  int descriptor_ = -1;
  WriterLock* next_ = nullptr;  // among those of this process
};

}  // namespace waymark::storage
