#include "engine/formats/text/source.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>
#include <utility>

#include "storage/support/failure.h"

namespace waymark::formats {
namespace {

class FileSource final : public Source {
 public:
  FileSource(const std::filesystem::path& file, std::stop_token cancel, ReadProgress progress)
      : name_(display_name(file)), cancel_(std::move(cancel)), progress_(std::move(progress)) {
    // Without O_NONBLOCK, opening a named pipe waits for its writer and cannot be cancelled.
    descriptor_ = file == "-" ? ::fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                              : ::open(file.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (descriptor_ < 0) fail();
    struct stat status {};
    if (::fstat(descriptor_, &status) == 0 && S_ISREG(status.st_mode))
      size_ = static_cast<std::uint64_t>(status.st_size);
  }
  ~FileSource() override { ::close(descriptor_); }
  FileSource(const FileSource&) = delete;
  FileSource& operator=(const FileSource&) = delete;

  bool read(std::string& out) override {
    while (!ended_) {
      if (!wait_briefly()) continue;
      const ssize_t got = ::read(descriptor_, chunk_.data(), chunk_.size());
      if (got < 0 && errno != EINTR && errno != EAGAIN) fail();
      ended_ = got == 0;
      if (got <= 0) continue;
      out.append(chunk_, 0, static_cast<std::size_t>(got));
      done_ += static_cast<std::uint64_t>(got);
      if (progress_) progress_(done_, size_);
      return true;
    }
    return false;
  }

 private:
  // Ctrl-C also ends the program that feeds a pipe, so the token is asked after the wait: the end
  // of such input is not the end of the data.
  bool wait_briefly() const {
    constexpr int kMilliseconds = 50;
    pollfd wanted{.fd = descriptor_, .events = POLLIN, .revents = 0};
    const int ready = ::poll(&wanted, 1, kMilliseconds);
    if (ready < 0 && errno != EINTR) fail();
    if (cancel_.stop_requested()) throw Failure(Fault::cancelled, "cancelled reading " + name_);
    return ready > 0;
  }

  [[noreturn]] void fail() const {
    const int error = errno;
    throw Failure(error == ENOENT ? Fault::not_found : Fault::io,
                  "cannot read " + name_ + ": " + std::generic_category().message(error));
  }

  std::string name_;
  std::stop_token cancel_;
  ReadProgress progress_;
  std::string chunk_ = std::string(kChunkBytes, '\0');
  int descriptor_ = -1;
  std::uint64_t size_ = 0;
  std::uint64_t done_ = 0;
  bool ended_ = false;
};

class MemorySource final : public Source {
 public:
  MemorySource(std::string bytes, std::unique_ptr<Source> rest)
      : bytes_(std::move(bytes)), rest_(std::move(rest)) {}

  bool read(std::string& out) override {
    if (bytes_.empty()) return rest_ && rest_->read(out);
    out += std::exchange(bytes_, {});
    return true;
  }

 private:
  std::string bytes_;
  std::unique_ptr<Source> rest_;
};

}  // namespace

bool read_at_least(Source& source, std::string& out, std::size_t bytes) {
  while (out.size() < bytes)
    if (!source.read(out)) return false;
  return true;
}

bool has_signature(Source& source, std::string& start, std::string_view signature) {
  for (std::size_t at = 0; at < signature.size(); ++at)
    if (!read_at_least(source, start, at + 1) ||
        (start[at] != signature[at] && signature[at] != '?'))
      return false;
  return true;
}

std::unique_ptr<Source> file_source(const std::filesystem::path& file, std::stop_token cancel,
                                    ReadProgress progress) {
  return std::make_unique<FileSource>(file, std::move(cancel), std::move(progress));
}

std::unique_ptr<Source> memory_source(std::string bytes, std::unique_ptr<Source> rest) {
  return std::make_unique<MemorySource>(std::move(bytes), std::move(rest));
}

std::string display_name(const std::filesystem::path& file) {
  return file == "-" ? "standard input" : file.string();
}

}  // namespace waymark::formats
