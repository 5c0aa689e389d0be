#include "storage/store/folder.h"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <charconv>
#include <string>
#include <system_error>
#include <utility>

#include "storage/store/codec.h"
#include "storage/store/files.h"
#include "storage/store/seal.h"

namespace waymark::storage {

namespace fs = std::filesystem;

namespace {

constexpr const char* kMarker = "WAYMARK";
constexpr const char* kDraftMarker = "WAYMARK.new";
constexpr std::string_view kMarkerText = "Waymark database, format ";

std::string quoted(const fs::path& path) { return "'" + path.string() + "'"; }

[[noreturn]] void throw_io(const char* verb, const fs::path& path, const std::error_code& error) {
  throw Failure(Fault::io,
                std::string("cannot ") + verb + ' ' + quoted(path) + ": " + error.message());
}

[[noreturn]] void throw_not_found(const fs::path& path, const std::string& reason) {
  throw Failure(Fault::not_found, "there is no database at " + quoted(path) + reason +
                                      "; check the path, or create one with `waymark import`");
}

fs::path find_or_make(const fs::path& path, Access access) {
  if (path.empty()) throw Failure(Fault::invalid_argument, "the path of the database is empty");
  std::error_code error;
  const fs::file_status status = fs::status(path, error);
  if (status.type() == fs::file_type::not_found) {
    if (access != Access::create) throw_not_found(path, "");
    fs::create_directories(path, error);
    if (error) throw_io("create", path, error);
  } else if (error) {
    throw_io("open", path, error);
  } else if (!fs::is_directory(status)) {
    throw Failure(Fault::not_a_database,
                  quoted(path) + " is not a Waymark database: it is a file, not a folder");
  }
  return fs::canonical(path);
}

// Whether the name is a number between these two texts.
bool is_numbered(std::string_view name, std::string_view before, std::string_view after) {
  constexpr std::size_t kLeastDigits = 6;
  return name.size() >= before.size() + kLeastDigits + after.size() && name.starts_with(before) &&
         name.ends_with(after) &&
         std::min(name.find_first_not_of("0123456789", before.size()), name.size()) ==
             name.size() - after.size();
}

bool is_database_file(const std::string& name) {
  return name == kSealFile || name == kSealFile + std::string(".new") || name == "CURRENT" ||
         name == "IDENTITY" || is_numbered(name, "MANIFEST-", "") ||
         is_numbered(name, "", ".log") || is_numbered(name, "", ".sst") ||
         is_numbered(name, "", ".dbtmp");
}

std::error_code remove_database_files(const fs::path& folder) {
  std::error_code error;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder, error))
    if (!error && is_database_file(entry.path().filename())) fs::remove(entry, error);
  return error;
}

}  // namespace

// flock belongs to the open folder and not to the process or the path, so it also holds within one
// process and through a symlink, and needs no right to write.
Folder::Lock::Lock(const fs::path& folder, Access access)
    : descriptor_(open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC)) {
  if (descriptor_ < 0) throw_io("open", folder, {errno, std::generic_category()});
  if (flock(descriptor_, (access == Access::read ? LOCK_SH : LOCK_EX) | LOCK_NB) == 0) return;
  const int error = errno;
  close(descriptor_);
  if (error != EWOULDBLOCK) throw_io("lock", folder, {error, std::generic_category()});
  throw Failure(Fault::locked,
                "the database " + quoted(folder) + " is locked: it is in use by " +
                    (access == Access::read ? "a writer" : "a writer or by readers") +
                    "; try again once it is closed there");
}

Folder::Lock::~Lock() { close(descriptor_); }

Folder::Folder(const fs::path& path, Access access, std::shared_ptr<rocksdb::FileSystem> files)
    : files_(std::move(files)),
      access_(access),
      path_(find_or_make(path, access)),
      lock_(path_, access) {
  if (is_vacant(path_)) {
    if (access != Access::create)
      throw_not_found(
          path, fs::is_empty(path_) ? ": the folder is empty" : ": its creation was interrupted");
    begin_creation();
  } else if (fs::exists(path_ / kMarker) ||
             (fs::exists(path_ / kSealFile) && fs::exists(path_ / "CURRENT"))) {
    verify_marker();
  } else {
    throw Failure(Fault::not_a_database,
                  quoted(path) +
                      " is not a Waymark database: it holds other files; name a "
                      "database, or a new or empty folder to import into");
  }
  if (!read_only()) fs::remove_all(scratch());
}

bool Folder::is_vacant(const fs::path& path) {
  return fs::is_directory(path) &&
         (fs::is_empty(path) || (fs::exists(path / kDraftMarker) && !fs::exists(path / kMarker)));
}

void Folder::verify_marker() const {
  const std::string text = read_note(*files_, path_ / kMarker);
  unsigned version = 0;
  if (text.starts_with(kMarkerText))
    std::from_chars(text.data() + kMarkerText.size(), text.data() + text.size(), version);
  if (version == 0) throw_damaged((path_ / kMarker).string() + " names no format");
  if (version > kFormatVersion) {
    throw Failure(Fault::newer_format,
                  "the database " + quoted(path_) + " has format version " +
                      std::to_string(version) + ", and this release reads up to version " +
                      std::to_string(kFormatVersion) + "; use a newer Waymark");
  }
}

void Folder::begin_creation() {
  is_new_ = true;
  if (const std::error_code error = remove_database_files(path_)) throw_io("clear", path_, error);
  const std::string text = std::string(kMarkerText) + std::to_string(kFormatVersion) + '\n';
  require_ok(write_note(*files_, path_ / kDraftMarker, text), "create the database");
  require_ok(sync_folder(*files_, path_), "create the database");
}

void Folder::finish_creation() {
  require_ok(rename_durably(*files_, path_ / kDraftMarker, path_ / kMarker), "create the database");
  // A parent that may be written but not read cannot be synced, which is no reason to fail.
  sync_folder(*files_, path_.parent_path()).PermitUncheckedError();
  is_new_ = false;
}

void Folder::remove_database() {
  std::error_code ignored;
  fs::rename(path_ / kMarker, path_ / kDraftMarker, ignored);
  if (is_vacant(path_) && !remove_database_files(path_)) fs::remove(path_ / kDraftMarker, ignored);
}

}  // namespace waymark::storage
