#include "storage/store/files.h"

#include <rocksdb/file_checksum.h>

#include <algorithm>
#include <cstdio>

#include "storage/store/codec.h"

namespace waymark::storage {
namespace {

std::string checksum_line(std::string_view lines) {
  char line[20];
  std::snprintf(line, sizeof line, "crc32c %08x\n", crc32c(lines));
  return line;
}

// Whether the name is a number between these two texts.
bool is_numbered(std::string_view name, std::string_view before, std::string_view after) {
  constexpr std::size_t kLeastDigits = 6;
  return name.size() >= before.size() + kLeastDigits + after.size() && name.starts_with(before) &&
         name.ends_with(after) &&
         std::min(name.find_first_not_of("0123456789", before.size()), name.size()) ==
             name.size() - after.size();
}

}  // namespace

bool is_log(std::string_view name) { return is_numbered(name, "", ".log"); }
bool is_manifest(std::string_view name) { return is_numbered(name, "MANIFEST-", ""); }
bool is_table(std::string_view name) { return is_numbered(name, "", ".sst"); }
bool is_temporary(std::string_view name) { return is_numbered(name, "", ".dbtmp"); }

void require_ok(const rocksdb::Status& status, std::string_view action) {
  if (status.ok()) return;
  const std::string problem = "cannot " + std::string(action) + " (" + status.ToString() + ")";
  if (status.IsCorruption()) throw_damaged(problem);
  throw Failure(Fault::io, problem);
}

std::string quoted(const std::filesystem::path& path) { return "'" + path.string() + "'"; }

void throw_io(const char* verb, const std::filesystem::path& path, const std::error_code& error) {
  throw Failure(Fault::io,
                std::string("cannot ") + verb + ' ' + quoted(path) + ": " + error.message());
}

std::uint32_t crc32c(std::string_view bytes) {
  // Never destroyed, as a compaction may write the seal while the process exits.
  static const auto& factory = *new auto(rocksdb::GetFileChecksumGenCrc32cFactory());
  const auto generator = factory->CreateFileChecksumGenerator({});
  generator->Update(bytes.data(), bytes.size());
  generator->Finalize();
  const std::string checksum = generator->GetChecksum();
  return Decoder(checksum, "a checksum").big32();
}

std::optional<std::string> read_file(rocksdb::FileSystem& files,
                                     const std::filesystem::path& file) {
  std::string bytes;
  const rocksdb::IOStatus status = rocksdb::ReadFileToString(&files, file, &bytes);
  if (status.IsPathNotFound()) return std::nullopt;
  require_ok(status, "read " + file.string());
  return bytes;
}

std::string read_note(rocksdb::FileSystem& files, const std::filesystem::path& file) {
  const std::optional<std::string> bytes = read_file(files, file);
  if (!bytes) throw_damaged(file.string() + " is missing");
  std::string lines = bytes->substr(0, bytes->rfind("crc32c "));
  if (*bytes != lines + checksum_line(lines)) throw_damaged(file.string() + " fails its checksum");
  return lines;
}

rocksdb::IOStatus write_note(rocksdb::FileSystem& files, const std::filesystem::path& file,
                             std::string_view lines) {
  std::unique_ptr<rocksdb::FSWritableFile> out;
  rocksdb::IOStatus status = files.NewWritableFile(file, {}, &out, nullptr);
  if (status.ok()) status = out->Append(std::string(lines) + checksum_line(lines), {}, nullptr);
  if (status.ok()) status = out->Sync({}, nullptr);
  if (status.ok()) status = out->Close({}, nullptr);
  return status;
}

rocksdb::IOStatus sync_folder(rocksdb::FileSystem& files, const std::filesystem::path& folder) {
  std::unique_ptr<rocksdb::FSDirectory> handle;
  const rocksdb::IOStatus status = files.NewDirectory(folder, {}, &handle, nullptr);
  return status.ok() ? handle->Fsync({}, nullptr) : status;
}

rocksdb::IOStatus rename_durably(rocksdb::FileSystem& files, const std::filesystem::path& from,
                                 const std::filesystem::path& to) {
  const rocksdb::IOStatus status = files.RenameFile(from, to, {}, nullptr);
  return status.ok() ? sync_folder(files, to.parent_path()) : status;
}

}  // namespace waymark::storage
