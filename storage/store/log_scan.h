// Tells a torn write from damage in RocksDB's record files: the write-ahead log and the manifest.
//
// None of RocksDB's recovery modes does: each either refuses a torn tail, or takes some damage for
// one and drops what follows. A crash can tear only the last record, so a bad record with the
// start of a good one anywhere after it is damage. Linear in the size of the file.
#pragma once

#include <cstddef>
#include <string_view>

namespace waymark::storage {

struct LogScan {
  std::size_t intact_bytes = 0;  // the length of the run of good records at the start
  bool has_hole = false;         // whether a good record starts after that run
};

LogScan scan_log(std::string_view bytes);

}  // namespace waymark::storage
