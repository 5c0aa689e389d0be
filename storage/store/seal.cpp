#include "storage/store/seal.h"

#include <sstream>
#include <utility>

#include "storage/store/codec.h"
#include "storage/store/files.h"
#include "storage/store/log_scan.h"

namespace waymark::storage {

using rocksdb::IODebugContext;
using rocksdb::IOOptions;
using rocksdb::IOStatus;

namespace {

bool is_log(const std::string& name) { return name.ends_with(".log"); }
bool is_manifest(const std::string& name) { return name.starts_with("MANIFEST-"); }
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

SealingFileSystem::SealingFileSystem(const std::shared_ptr<rocksdb::FileSystem>& files,
                                     std::filesystem::path folder)
    : FileSystemWrapper(files), folder_(std::move(folder)) {}

void SealingFileSystem::verify() {
  const std::lock_guard lock(mutex_);
  std::istringstream lines(read_note(*target(), folder_ / kSealFile));
  Lengths lengths;
  std::string name;
  for (std::uint64_t length = 0; lines >> name >> length;) {
    const std::string path = folder_ / name;
    const std::optional<std::string> bytes = read_file(*target(), path);
    if (!bytes) throw_damaged(path + " is missing");
    if (bytes->size() < length) throw_damaged(path + " is cut short");
    const LogScan scan = scan_log(*bytes);
    if (scan.intact_bytes < length || scan.has_hole)
      throw_damaged(path + " has a bad record at byte " + std::to_string(scan.intact_bytes));
    lengths[name] = length;
  }
  const std::string current = read_file(*target(), folder_ / "CURRENT").value_or("");
  if (!current.ends_with('\n') || !lengths.contains(current.substr(0, current.size() - 1)))
    throw_damaged((folder_ / "CURRENT").string() + " is missing or names no known manifest");
  lengths_ = std::move(lengths);
}

IOStatus SealingFileSystem::NewWritableFile(const std::string& path,
                                            const rocksdb::FileOptions& options,
                                            std::unique_ptr<rocksdb::FSWritableFile>* file,
                                            IODebugContext* debug) {
  if (frozen_) return refusal();
  const std::string name = file_name(path);
  // Nothing reads RocksDB's dump of its options, which takes longer than the rest of opening.
  if (name.starts_with("OPTIONS-")) return IOStatus::NotSupported("options are not stored");
  if (!is_log(name) && !is_manifest(name))
    return target()->NewWritableFile(path, options, file, debug);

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

IOStatus SealingFileSystem::DeleteFile(const std::string& path, const IOOptions& options,
                                       IODebugContext* debug) {
  if (frozen_ || manifest_in_doubt_) return refusal();
  const std::lock_guard lock(mutex_);
  const IOStatus status = unlist(file_name(path));
  return status.ok() ? target()->DeleteFile(path, options, debug) : status;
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
  Lengths lengths = lengths_;
  lengths[name] = length;
  return store(std::move(lengths));
}

IOStatus SealingFileSystem::unlist(const std::string& name) {
  Lengths lengths = lengths_;
  return lengths.erase(name) == 0 ? IOStatus::OK() : store(std::move(lengths));
}

// Syncing the last log here also means that no power loss keeps a commit without those before it.
IOStatus SealingFileSystem::begin_log(RecordFile& log) {
  Lengths lengths = lengths_;
  if (newest_log_ != nullptr) {
    if (IOStatus status = newest_log_->Sync({}, nullptr); !status.ok()) return status;
    lengths[newest_log_->name()] = newest_log_->length();
  }
  lengths[log.name()] = 0;
  IOStatus status = store(std::move(lengths));
  if (status.ok()) newest_log_ = &log;
  return status;
}

IOStatus SealingFileSystem::store(Lengths lengths) {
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
    freeze();  // either seal may be the one on disk, so no file of either may go
  return status;
}

}  // namespace waymark::storage
