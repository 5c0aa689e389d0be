// Takes the packing off a file. Each layer is recognised by its content, whatever the file's name.
#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <string>

#include "engine/formats/text/source.h"

namespace waymark::formats {

// Undoes gzip, bzip2, xz or zstd, if the bytes are packed so.
std::unique_ptr<Source> decompressed(std::unique_ptr<Source> bytes);

// A file, or one in an archive.
struct Member {
  std::filesystem::path path;  // below that of its archive, as in `data.zip/edges.csv`
  std::unique_ptr<Source> bytes;
  std::string packing{};  // for a person, as in ", tar, gzip"
  bool in_archive = false;
};

// Visits the file unpacked or, if it is a zip or tar archive, each file in it. `limit` is as
// ImportOptions::unpack_limit. Throws Malformed, as may the bytes that it gives.
void unpack(Member file, std::uint64_t limit, const std::function<void(Member)>& visit);

}  // namespace waymark::formats
