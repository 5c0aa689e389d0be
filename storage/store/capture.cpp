#include "storage/store/capture.h"

#include <algorithm>
#include <chrono>
#include <exception>
#include <ranges>
#include <utility>

#include "storage/store/codec.h"
#include "storage/store/files.h"
#include "storage/store/log_scan.h"

namespace waymark::storage {

using rocksdb::FileOptions;
using rocksdb::FSRandomAccessFile;
using rocksdb::IODebugContext;
using rocksdb::IOOptions;
using rocksdb::IOStatus;

namespace {

constexpr const char* kCurrentFile = "CURRENT";
constexpr const char* kIdentityFile = "IDENTITY";

// An attempt takes about a millisecond, and a busy writer spoils a few of them a second.
constexpr int kLeastAttempts = 100;
constexpr std::chrono::seconds kPatience(30);

// Reads an open file from its start up to a fixed size.
class Prefix final : public rocksdb::FSSequentialFile {
 public:
  Prefix(std::shared_ptr<FSRandomAccessFile> file, std::uint64_t size)
      : file_(std::move(file)), size_(size) {}

  IOStatus Read(std::size_t bytes, const IOOptions& options, rocksdb::Slice* result, char* scratch,
                IODebugContext* debug) override {
    bytes = std::min<std::uint64_t>(bytes, size_ - at_);
    *result = {};
    if (bytes == 0) return IOStatus::OK();  // which the file below would report as a failure
    IOStatus status = file_->Read(at_, bytes, options, result, scratch, debug);
    if (status.ok() && result->size() < bytes) return IOStatus::Corruption("a file has shrunk");
    at_ += bytes;
    return status;
  }

  IOStatus Skip(std::uint64_t bytes) override {
    at_ += std::min(bytes, size_ - at_);
    return IOStatus::OK();
  }

 private:
  std::shared_ptr<FSRandomAccessFile> file_;
  std::uint64_t size_;
  std::uint64_t at_ = 0;
};

class SharedFile final : public rocksdb::FSRandomAccessFileWrapper {
 public:
  explicit SharedFile(std::shared_ptr<FSRandomAccessFile> file)
      : FSRandomAccessFileWrapper(file.get()), file_(std::move(file)) {}

 private:
  std::shared_ptr<FSRandomAccessFile> file_;
};

IOStatus missing(const std::string& path) { return IOStatus::PathNotFound(path, "no such file"); }
IOStatus read_only() { return IOStatus::IOError("the database is open for reading only"); }

}  // namespace

Capture::Capture(const Folder& folder) : FileSystemWrapper(folder.files()), folder_(folder.path()) {
  const auto read_names = [&] {
    return read_file(*target(), folder_ / kSealFile).value_or("") +
           read_file(*target(), folder_ / kCurrentFile).value_or("");
  };
  const auto deadline = std::chrono::steady_clock::now() + kPatience;
  for (int attempt = 0; attempt < kLeastAttempts || std::chrono::steady_clock::now() < deadline;
       ++attempt) {
    const std::string names = read_names();
    // What looks like damage may only be the work of the writer.
    std::exception_ptr failure;
    try {
      stamp_ = names;
      open_all();
    } catch (const Failure&) {
      failure = std::current_exception();
    }
    if (read_names() != names) continue;
    // A later release marks the folder before it writes anything that this one would misread.
    if (!folder.is_new()) folder.read_format();
    if (failure) std::rethrow_exception(failure);
    return;
  }
  throw Failure(Fault::locked, "the files of " + quoted(folder_) +
                                   " change faster than they can be opened; try again");
}

// The manifest's length is taken first, so the tables and commits that it relies on are there.
void Capture::open_all() {
  files_.clear();
  seal_ = read_seal(*target(), folder_);
  for (const auto& [name, sealed] : seal_ | std::views::reverse) {
    if (!open(name)) throw_damaged((folder_ / name).string() + " is missing");
    stamp_ += ' ' + std::to_string(files_[name].size);
  }
  const std::string current = open(kCurrentFile) ? read(kCurrentFile) : "";
  if (!current.ends_with('\n') || !seal_.contains(current.substr(0, current.size() - 1)))
    throw_damaged((folder_ / kCurrentFile).string() + " is missing or names no known manifest");
  identity_ = read_file(*target(), folder_ / kIdentityFile).value_or("");
  stamp_ += identity_;

  std::vector<std::string> names;
  require_ok(target()->GetChildren(folder_, {}, &names, nullptr), "list " + folder_.string());
  for (const std::string& name : names) {
    if (is_table(name)) open(name);  // one that is gone was not in use, or RocksDB will miss it
  }
}

bool Capture::open(const std::string& name) {
  const std::string path = folder_ / name;
  std::unique_ptr<FSRandomAccessFile> handle;
  std::uint64_t size = 0;
  IOStatus status = target()->NewRandomAccessFile(path, {}, &handle, nullptr);
  if (status.ok()) status = target()->GetFileSize(path, {}, &size, nullptr);
  if (status.IsPathNotFound()) return false;
  require_ok(status, "open " + path);
  files_[name] = {std::move(handle), size};
  return true;
}

std::string Capture::read(const std::string& name) const {
  const File& file = files_.at(name);
  std::string bytes(file.size, '\0');
  rocksdb::Slice result;
  require_ok(Prefix(file.handle, file.size).Read(bytes.size(), {}, &result, bytes.data(), nullptr),
             "read " + (folder_ / name).string());
  return result.data() == bytes.data() ? std::move(bytes) : result.ToString();
}

std::uint64_t Capture::log_bytes() const {
  std::uint64_t bytes = 0;
  for (const auto& [name, file] : files_) bytes += is_log(name) ? file.size : 0;
  return bytes;
}

void Capture::verify_records() const {
  for (const auto& [name, sealed] : seal_) {
    const std::string path = folder_ / name;
    const std::string bytes = read(name);
    if (bytes.size() < sealed) throw_damaged(path + " is cut short");
    const LogScan scan = scan_log(bytes);
    if (scan.intact_bytes < sealed || scan.has_hole)
      throw_damaged(path + " has a bad record at byte " + std::to_string(scan.intact_bytes));
  }
}

void Capture::close_unused() {
  std::erase_if(files_, [](const auto& entry) { return entry.second.handle.use_count() == 1; });
}

const Capture::File* Capture::find(const std::string& path) const {
  const auto found = files_.find(std::filesystem::path(path).filename());
  return found == files_.end() ? nullptr : &found->second;
}

IOStatus Capture::NewSequentialFile(const std::string& path, const FileOptions&,
                                    std::unique_ptr<rocksdb::FSSequentialFile>* file,
                                    IODebugContext*) {
  const File* const found = find(path);
  if (found == nullptr) return missing(path);
  *file = std::make_unique<Prefix>(found->handle, found->size);
  return IOStatus::OK();
}

IOStatus Capture::NewRandomAccessFile(const std::string& path, const FileOptions&,
                                      std::unique_ptr<FSRandomAccessFile>* file, IODebugContext*) {
  const File* const found = find(path);
  if (found == nullptr) return missing(path);
  *file = std::make_unique<SharedFile>(found->handle);
  return IOStatus::OK();
}

IOStatus Capture::GetFileSize(const std::string& path, const IOOptions&, std::uint64_t* size,
                              IODebugContext*) {
  const File* const found = find(path);
  if (found == nullptr) return missing(path);
  *size = found->size;
  return IOStatus::OK();
}

IOStatus Capture::FileExists(const std::string& path, const IOOptions&, IODebugContext*) {
  return find(path) != nullptr ? IOStatus::OK() : IOStatus::NotFound();
}

IOStatus Capture::GetChildren(const std::string&, const IOOptions&, std::vector<std::string>* names,
                              IODebugContext*) {
  names->clear();
  for (const auto& [name, file] : files_) names->push_back(name);
  return IOStatus::OK();
}

IOStatus Capture::NewWritableFile(const std::string&, const FileOptions&,
                                  std::unique_ptr<rocksdb::FSWritableFile>*, IODebugContext*) {
  return read_only();
}

IOStatus Capture::DeleteFile(const std::string&, const IOOptions&, IODebugContext*) {
  return read_only();
}

}  // namespace waymark::storage
