#include "storage/store/seal.h"

#include <sstream>
#include <utility>

#include "storage/store/files.h"
#include "storage/store/settings.h"

namespace waymark::storage {

using rocksdb::IODebugContext;
using rocksdb::IOOptions;
using rocksdb::IOStatus;

namespace {

std::string file_name(const std::string& path) { return std::filesystem::path(path).filename(); }
IOStatus refusal() { return IOStatus::IOError("writing has stopped after an earlier error"); }

}  // namespace

// A log or a manifest that is being written. After one failure it takes nothing more, as a record
// after a torn one would read as damage.
class SealingFileSystem::RecordFile final : public rocksdb::FSWritableFileOwnerWrapper {
 public:
  RecordFile(SealingFileSystem& owner, std::string name, std::unique_ptr<FSWritableFile> file)
      : FSWritableFileOwnerWrapper(std::move(file)), owner_(owner), name_(std::move(name)) {}

  ~RecordFile() override {
    const std::lock_guard lock(owner_.mutex_);
    if (owner_.newest_log_ == this) owner_.newest_log_ = nullptr;
  }

  const std::string& name() const { return name_; }
  std::uint64_t length() const { return length_; }

  IOStatus Append(const rocksdb::Slice& data, const IOOptions& options,
                  IODebugContext* debug) override {
    return attempt([&] {
      if (is_manifest(name_)) {
        const std::lock_guard lock(owner_.mutex_);
        owner_.unrecorded_tables_.clear();
      }
      IOStatus status = target()->Append(data, options, debug);
      if (status.ok()) length_ += data.size();
      return status;
    });
  }

  IOStatus Append(const rocksdb::Slice& data, const IOOptions& options,
                  const rocksdb::DataVerificationInfo&, IODebugContext* debug) override {
    return Append(data, options, debug);
  }

  IOStatus Sync(const IOOptions& options, IODebugContext* debug) override {
    return attempt([&] {
      IOStatus status = target()->Sync(options, debug);
      if (!status.ok() || is_log(name_)) return status;
      const std::lock_guard lock(owner_.mutex_);
      return owner_.list(name_, length_);
    });
  }

 private:
  template <class Write>
  IOStatus attempt(const Write& write) {
    if (owner_.frozen_) return refusal();
    if (failed_) return IOStatus::IOError("an earlier write failed", name_);
    IOStatus status = write();
    if (!status.ok()) {
      failed_ = true;
      if (is_manifest(name_)) owner_.manifest_in_doubt_ = true;
    }
    return status;
  }

  SealingFileSystem& owner_;
  std::string name_;
  std::atomic<std::uint64_t> length_{0};
  std::atomic<bool> failed_{false};
};

// RocksDB syncs the folder to make a new manifest the current one.
class SealingFileSystem::WatchedFolder final : public rocksdb::FSDirectoryWrapper {
 public:
  WatchedFolder(SealingFileSystem& owner, std::unique_ptr<FSDirectory> folder)
      : FSDirectoryWrapper(std::move(folder)), owner_(owner) {}

  IOStatus FsyncWithDirOptions(const IOOptions& options, IODebugContext* debug,
                               const rocksdb::DirFsyncOptions& reason) override {
    IOStatus status = FSDirectoryWrapper::FsyncWithDirOptions(options, debug, reason);
    if (!status.ok()) owner_.manifest_in_doubt_ = true;
    return status;
  }

 private:
  SealingFileSystem& owner_;
};

Seal read_seal(rocksdb::FileSystem& files, const std::filesystem::path& folder) {
  std::istringstream lines(read_note(files, folder / kSealFile));
  Seal seal;
  std::string name;
  for (std::uint64_t length = 0; lines >> name >> length;) seal[name] = length;
  return seal;
}

SealingFileSystem::SealingFileSystem(const std::shared_ptr<rocksdb::FileSystem>& files,
                                     std::filesystem::path folder, Seal seal)
    : FileSystemWrapper(files), folder_(std::move(folder)), lengths_(std::move(seal)) {}

void SealingFileSystem::freeze() {
  const std::lock_guard lock(mutex_);
  frozen_ = true;
}

void SealingFileSystem::note_table(const std::string& path) {
  const std::lock_guard lock(mutex_);
  if (is_table(file_name(path))) unrecorded_tables_.insert(path);
}

void SealingFileSystem::remove_unrecorded_tables() {
  const std::lock_guard lock(mutex_);
  for (const std::string& path : std::exchange(unrecorded_tables_, {}))
    target()->DeleteFile(path, {}, nullptr).PermitUncheckedError();
}

IOStatus SealingFileSystem::NewWritableFile(const std::string& path,
                                            const rocksdb::FileOptions& options,
                                            std::unique_ptr<rocksdb::FSWritableFile>* file,
                                            IODebugContext* debug) {
  if (frozen_) return refusal();
  const std::string name = file_name(path);
  // The dump takes longer than the rest of opening.
  if (name.starts_with("OPTIONS-") && can_skip_options_file())
    return IOStatus::NotSupported("options are not stored");
  if (!is_log(name) && !is_manifest(name)) {
    note_table(path);
    return target()->NewWritableFile(path, options, file, debug);
  }

  std::unique_ptr<RecordFile> records;  // outlives the lock, which its destructor takes
  const std::lock_guard lock(mutex_);
  std::unique_ptr<rocksdb::FSWritableFile> plain;
  IOStatus status = unlist(name);
  if (status.ok()) status = target()->NewWritableFile(path, options, &plain, debug);
  if (!status.ok()) return status;
  records = std::make_unique<RecordFile>(*this, name, std::move(plain));
  if (is_log(name)) status = begin_log(*records);
  if (status.ok()) *file = std::move(records);
  return status;
}

IOStatus SealingFileSystem::NewDirectory(const std::string& path, const IOOptions& options,
                                         std::unique_ptr<rocksdb::FSDirectory>* folder,
                                         IODebugContext* debug) {
  IOStatus status = target()->NewDirectory(path, options, folder, debug);
  if (status.ok()) *folder = std::make_unique<WatchedFolder>(*this, std::move(*folder));
  return status;
}

IOStatus SealingFileSystem::DeleteFile(const std::string& path, const IOOptions& options,
                                       IODebugContext* debug) {
  const std::lock_guard lock(mutex_);
  if (frozen_ || manifest_in_doubt_) return refusal();
  const IOStatus status = unlist(file_name(path));
  return status.ok() ? target()->DeleteFile(path, options, debug) : status;
}

IOStatus SealingFileSystem::LinkFile(const std::string& from, const std::string& to,
                                     const IOOptions& options, IODebugContext* debug) {
  if (frozen_) return refusal();
  note_table(to);
  return target()->RenameFile(from, to, options, debug);
}

IOStatus SealingFileSystem::LockFile(const std::string&, const IOOptions&, rocksdb::FileLock** lock,
                                     IODebugContext*) {
  *lock = nullptr;
  return IOStatus::OK();
}

IOStatus SealingFileSystem::UnlockFile(rocksdb::FileLock*, const IOOptions&, IODebugContext*) {
  return IOStatus::OK();
}

IOStatus SealingFileSystem::list(const std::string& name, std::uint64_t length) {
  Seal lengths = lengths_;
  lengths[name] = length;
  return store(std::move(lengths));
}

IOStatus SealingFileSystem::unlist(const std::string& name) {
  Seal lengths = lengths_;
  return lengths.erase(name) == 0 ? IOStatus::OK() : store(std::move(lengths));
}

// Syncing the last log here also means that no power loss keeps a commit without those before it.
IOStatus SealingFileSystem::begin_log(RecordFile& log) {
  Seal lengths = lengths_;
  if (newest_log_ != nullptr) {
    if (IOStatus status = newest_log_->Sync({}, nullptr); !status.ok()) return status;
    lengths[newest_log_->name()] = newest_log_->length();
  }
  lengths[log.name()] = 0;
  IOStatus status = store(std::move(lengths));
  if (status.ok()) newest_log_ = &log;
  return status;
}

IOStatus SealingFileSystem::store(Seal lengths) {
  if (frozen_) return refusal();
  std::string lines;
  bool has_new_file = false;
  for (const auto& [name, length] : lengths) {
    lines += name + ' ' + std::to_string(length) + '\n';
    has_new_file = has_new_file || !lengths_.contains(name);
  }
  const std::filesystem::path draft = folder_ / (std::string(kSealFile) + ".new");
  IOStatus status = write_note(*target(), draft, lines);
  if (status.ok() && has_new_file) status = sync_folder(*target(), folder_);
  if (status.ok()) status = rename_durably(*target(), draft, folder_ / kSealFile);
  if (status.ok())
    lengths_ = std::move(lengths);
  else
    frozen_ = true;  // either seal may be the one on disk, so no file of either may go
  return status;
}

}  // namespace waymark::storage
