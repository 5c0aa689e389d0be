#include "tests/engine/durability/simulated_disk.h"

#include <fstream>
#include <utility>

namespace waymark::test {

using rocksdb::IODebugContext;
using rocksdb::IOOptions;
using rocksdb::IOStatus;

void restore(const FolderImage& image, const std::filesystem::path& folder) {
  std::filesystem::remove_all(folder);
  std::filesystem::create_directory(folder);
  for (const auto& [name, bytes] : image) std::ofstream(folder / name, std::ios::binary) << bytes;
}

class SimulatedDisk::File final : public rocksdb::FSWritableFileOwnerWrapper {
 public:
  File(SimulatedDisk& disk, std::unique_ptr<FSWritableFile> real,
       std::shared_ptr<Contents> contents)
      : FSWritableFileOwnerWrapper(std::move(real)), disk_(disk), contents_(std::move(contents)) {}

  // A record goes in two steps, so that a failure or a crash can tear it.
  IOStatus Append(const rocksdb::Slice& data, const IOOptions&, IODebugContext*) override {
    const std::string_view bytes = data.ToStringView();
    if (!contents_->holds_records) return append(bytes);
    const IOStatus status = append(bytes.substr(0, bytes.size() / 2));
    return status.ok() ? append(bytes.substr(bytes.size() / 2)) : status;
  }

  IOStatus Append(const rocksdb::Slice& data, const IOOptions& options,
                  const rocksdb::DataVerificationInfo&, IODebugContext* debug) override {
    return Append(data, options, debug);
  }

  IOStatus Sync(const IOOptions&, IODebugContext*) override {
    return disk_.step([&] {
      contents_->synced = contents_->written.size();
      return IOStatus::OK();
    });
  }

  IOStatus Fsync(const IOOptions& options, IODebugContext* debug) override {
    return Sync(options, debug);
  }

 private:
  IOStatus append(std::string_view bytes) {
    return disk_.step([&] {
      contents_->written += bytes;
      return target()->Append(bytes, {}, nullptr);
    });
  }

  SimulatedDisk& disk_;
  std::shared_ptr<Contents> contents_;
};

class SimulatedDisk::Directory final : public rocksdb::FSDirectory {
 public:
  Directory(SimulatedDisk& disk, bool is_watched) : disk_(disk), is_watched_(is_watched) {}

  IOStatus Fsync(const IOOptions&, IODebugContext*) override {
    return disk_.step([&] {
      if (is_watched_) disk_.synced_names_ = disk_.names_;
      return IOStatus::OK();
    });
  }

  IOStatus Close(const IOOptions&, IODebugContext*) override { return IOStatus::OK(); }

 private:
  SimulatedDisk& disk_;
  bool is_watched_;
};

SimulatedDisk::SimulatedDisk(std::filesystem::path folder, CrashObserver observer)
    : FileSystemWrapper(FileSystem::Default()),
      folder_(std::move(folder)),
      observer_(std::move(observer)) {}

void SimulatedDisk::fail_after(std::size_t good, std::size_t bad, IOStatus error) {
  const std::lock_guard lock(mutex_);
  good_steps_ = good;
  bad_steps_ = bad;
  error_ = std::move(error);
}

bool SimulatedDisk::has_failed() const {
  const std::lock_guard lock(mutex_);
  return has_failed_;
}

IOStatus SimulatedDisk::step(const std::function<IOStatus()>& change) {
  const std::lock_guard lock(mutex_);
  if (observer_) report_crashes();
  if (good_steps_ > 0) {
    --good_steps_;
  } else if (bad_steps_ > 0) {
    --bad_steps_;
    has_failed_ = true;
    return error_;
  }
  return change();
}

// Names and bytes reach the disk independently, so either may be ahead of its last sync.
void SimulatedDisk::report_crashes() const {
  for (const Names* names : {&names_, &synced_names_}) {
    for (const bool keeps_unsynced : {false, true}) {
      FolderImage image;
      for (const auto& [path, contents] : *names) {
        if (path.parent_path() != folder_) continue;
        image[path.filename()] =
            keeps_unsynced ? contents->written : contents->written.substr(0, contents->synced);
      }
      observer_(image);
    }
  }
}

IOStatus SimulatedDisk::NewWritableFile(const std::string& path,
                                        const rocksdb::FileOptions& options,
                                        std::unique_ptr<rocksdb::FSWritableFile>* file,
                                        IODebugContext* debug) {
  return step([&] {
    IOStatus status = target()->NewWritableFile(path, options, file, debug);
    if (!status.ok()) return status;
    const auto& contents = names_[path] = std::make_shared<Contents>();
    contents->holds_records = path.ends_with(".log") || path.find("MANIFEST-") != std::string::npos;
    *file = std::make_unique<File>(*this, std::move(*file), contents);
    return status;
  });
}

IOStatus SimulatedDisk::ReopenWritableFile(const std::string& path,
                                           const rocksdb::FileOptions& options,
                                           std::unique_ptr<rocksdb::FSWritableFile>* file,
                                           IODebugContext* debug) {
  return step([&] {
    IOStatus status = target()->ReopenWritableFile(path, options, file, debug);
    if (!status.ok()) return status;
    // A file that is older than this disk has no record yet.
    const auto& contents = names_.try_emplace(path, std::make_shared<Contents>()).first->second;
    *file = std::make_unique<File>(*this, std::move(*file), contents);
    return status;
  });
}

IOStatus SimulatedDisk::NewDirectory(const std::string& path, const IOOptions&,
                                     std::unique_ptr<rocksdb::FSDirectory>* folder,
                                     IODebugContext*) {
  *folder = std::make_unique<Directory>(*this, path == folder_);
  return IOStatus::OK();
}

IOStatus SimulatedDisk::DeleteFile(const std::string& path, const IOOptions& options,
                                   IODebugContext* debug) {
  return step([&] {
    names_.erase(path);
    return target()->DeleteFile(path, options, debug);
  });
}

IOStatus SimulatedDisk::RenameFile(const std::string& from, const std::string& to,
                                   const IOOptions& options, IODebugContext* debug) {
  return step([&] {
    if (auto moved = names_.extract(from)) names_[to] = moved.mapped();
    return target()->RenameFile(from, to, options, debug);
  });
}

IOStatus SimulatedDisk::LinkFile(const std::string& from, const std::string& to,
                                 const IOOptions& options, IODebugContext* debug) {
  return step([&] {
    names_[to] = names_.at(from);
    return target()->LinkFile(from, to, options, debug);
  });
}

}  // namespace waymark::test
