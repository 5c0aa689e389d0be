// A stream of bytes. A file is read through a chain of them: the file, its packing, and its
// encoding.
#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <stdexcept>
#include <stop_token>
#include <string>
#include <string_view>

namespace waymark::formats {

inline constexpr std::size_t kChunkBytes = std::size_t{1} << 17;

// What is wrong with the bytes that come next. The reader adds the file's name and the line.
class Malformed : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

class Source {
 public:
  virtual ~Source() = default;

  // Appends at least one byte, waiting for no more than that, or returns false at the end. All that
  // comes before a fault is delivered before Malformed is thrown.
  virtual bool read(std::string& out) = 0;
};

// Reads until `out` has that many bytes, and tells whether it has.
bool read_at_least(Source& source, std::string& out, std::size_t bytes);

// Whether the bytes start with `signature`, in which `?` stands for any byte. It reads them into
// `start`, and waits for no more than it takes to tell.
bool has_signature(Source& source, std::string& start, std::string_view signature);

// Told the bytes read so far, and the file's size or 0.
using ReadProgress = std::function<void(std::uint64_t done, std::uint64_t total)>;

// `-` is standard input. A wait for input ends with Fault::cancelled when `cancel` says so.
std::unique_ptr<Source> file_source(const std::filesystem::path& file, std::stop_token cancel,
                                    ReadProgress progress = {});

// Gives `bytes`, then whatever `rest` has.
std::unique_ptr<Source> memory_source(std::string bytes, std::unique_ptr<Source> rest = nullptr);

// The name of a file in messages.
std::string display_name(const std::filesystem::path& file);

}  // namespace waymark::formats
