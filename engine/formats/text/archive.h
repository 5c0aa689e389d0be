// Reads bzip2, xz and zstd streams, and zip and tar archives, through libarchive.
#pragma once

#include <exception>
#include <memory>
#include <optional>
#include <string>

#include "engine/formats/text/source.h"

struct archive;

namespace waymark::formats {

enum class Packing { gzip, bzip2, xz, zstd, zip, tar };

const char* name_of(Packing packing);

// Gives the bytes of one member at a time. A compressed stream has a single member. Nothing is
// written to disk, so the names of members are only ever text.
class Archive final : public Source {
 public:
  // `packing` is not gzip, whose checksum libarchive leaves unchecked.
  Archive(std::unique_ptr<Source> packed, Packing packing);

  // Moves to the next member that is a file, and returns its name. After the last one, it checks
  // that the archive is whole.
  std::optional<std::string> next_member();
  bool read(std::string& out) override;

 private:
  void open();
  bool refill();
  void check_end();
  [[noreturn]] void fail(const char* detail) const;

  std::unique_ptr<Source> packed_;
  Packing packing_;
  std::string input_;
  std::string tail_;  // the last bytes of the input so far
  std::string output_ = std::string(kChunkBytes, '\0');
  std::exception_ptr failure_;  // one of `packed_`, which must not pass through C
  std::unique_ptr<archive, int (*)(archive*)> reader_;
  bool is_open_ = false;
  bool in_member_ = false;
};

}  // namespace waymark::formats
