#include "storage/store/folder.h"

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
constexpr const char* kScratch = "scratch";
constexpr std::string_view kMarkerText = "Waymark database, format ";

[[noreturn]] void throw_not_found(const fs::path& path, const std::string& reason) {
  throw Failure(Fault::not_found,
                "there is no database at " + quoted(path) + reason +
                    "; check the path, or create one with `waymark import` or the option `create`");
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

bool is_database_file(const std::string& name) {
  return name == kSealFile || name == kSealFile + std::string(".new") || name == "CURRENT" ||
         name == "IDENTITY" || is_manifest(name) || is_log(name) || is_table(name) ||
         is_temporary(name) || name.starts_with("OPTIONS-");
}

std::error_code remove_database_files(const fs::path& folder) {
  std::error_code error;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder, error))
    if (!error && is_database_file(entry.path().filename())) fs::remove(entry, error);
  return error;
}

}  // namespace

Folder::Folder(const fs::path& path, Access access, std::shared_ptr<rocksdb::FileSystem> files)
    : files_(files ? std::move(files) : rocksdb::FileSystem::Default()),
      path_(find_or_make(path, access)) {
  if (access != Access::read) lock_.emplace(path_);
  if (is_vacant(path_)) {
    if (access != Access::create)
      throw_not_found(
          path, fs::is_empty(path_) ? ": the folder is empty" : ": its creation was interrupted");
    begin_creation();
  } else if (fs::exists(path_ / kMarker) ||
             (fs::exists(path_ / kSealFile) && fs::exists(path_ / "CURRENT"))) {
    format_ = read_format();
  } else {
    throw Failure(Fault::not_a_database,
                  quoted(path) +
                      " is not a Waymark database: it holds other files; name a "
                      "database, or a new or empty folder to import into");
  }
  if (!read_only()) fs::remove_all(path_ / kScratch);
}

bool Folder::is_vacant(const fs::path& path) {
  return fs::is_directory(path) &&
         (fs::is_empty(path) || (fs::exists(path / kDraftMarker) && !fs::exists(path / kMarker)));
}

unsigned Folder::read_format() const {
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
  return version;
}

void Folder::write_draft_marker(std::string_view action) {
  const std::string text = std::string(kMarkerText) + std::to_string(kFormatVersion) + '\n';
  require_ok(write_note(*files_, path_ / kDraftMarker, text), action);
}

// All that an earlier format holds is valid in this one, so only the marker changes.
void Folder::upgrade() {
  if (format_ == kFormatVersion) return;
  constexpr std::string_view kAction = "upgrade the database";
  write_draft_marker(kAction);
  require_ok(rename_durably(*files_, path_ / kDraftMarker, path_ / kMarker), kAction);
  format_ = kFormatVersion;
}

fs::path Folder::make_scratch() {
  const std::lock_guard lock(scratch_mutex_);
  fs::path scratch = path_ / kScratch / std::to_string(++scratches_made_);
  fs::create_directories(scratch);
  return scratch;
}

void Folder::remove_scratch(const fs::path& scratch) noexcept try {
  fs::remove_all(scratch);
  const std::lock_guard lock(scratch_mutex_);
  if (fs::is_empty(path_ / kScratch)) fs::remove(path_ / kScratch);
} catch (const std::exception&) {
  // The next writer to open the database tries again.
}

void Folder::begin_creation() {
  is_new_ = true;
  if (const std::error_code error = remove_database_files(path_)) throw_io("clear", path_, error);
  write_draft_marker("create the database");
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
