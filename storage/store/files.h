// File access through RocksDB's FileSystem, and its statuses as failures.
#pragma once

#include <rocksdb/file_system.h>

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

namespace waymark::storage {

// Unless `status` is fine, throws Fault::damaged or Fault::io. `action` is as in "read the index".
void require_ok(const rocksdb::Status& status, std::string_view action);

std::string quoted(const std::filesystem::path& path);
// Throws Fault::io, as in "cannot open 'path': the reason".
[[noreturn]] void throw_io(const char* verb, const std::filesystem::path& path,
                           const std::error_code& error);

std::uint32_t crc32c(std::string_view bytes);

// Nothing if there is no such file.
std::optional<std::string> read_file(rocksdb::FileSystem& files, const std::filesystem::path& file);

// Whether a name is that of one of RocksDB's numbered files: 000012.log, MANIFEST-000013,
// 000014.sst.
bool is_log(std::string_view name);
bool is_manifest(std::string_view name);
bool is_table(std::string_view name);
bool is_temporary(std::string_view name);

// A note is a small text file whose last line is the checksum of the lines before it.
// Reading gives those lines, and throws Fault::damaged if the file is missing or altered.
std::string read_note(rocksdb::FileSystem& files, const std::filesystem::path& file);
rocksdb::IOStatus write_note(rocksdb::FileSystem& files, const std::filesystem::path& file,
                             std::string_view lines);

// Makes the creations, renamings and deletions in a folder durable.
rocksdb::IOStatus sync_folder(rocksdb::FileSystem& files, const std::filesystem::path& folder);
rocksdb::IOStatus rename_durably(rocksdb::FileSystem& files, const std::filesystem::path& from,
                                 const std::filesystem::path& to);

}  // namespace waymark::storage
