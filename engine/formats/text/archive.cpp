#include "engine/formats/text/archive.h"

#include <archive.h>
#include <archive_entry.h>

#include <algorithm>
#include <array>
#include <new>
#include <utility>

#include "engine/formats/text/display.h"
#include "engine/formats/text/strings.h"

namespace waymark::formats {
namespace {

constexpr std::size_t kZipEndBytes = 22;
constexpr std::size_t kLongestZipEnd = kZipEndBytes + 0xffff;  // with a comment

bool ends_as_zip(std::string_view tail) {
  return tail.size() >= kZipEndBytes &&
         tail.rfind("PK\5\6", tail.size() - kZipEndBytes) != tail.npos;
}

bool ends_as_tar(std::string_view tail) {
  constexpr std::size_t kEmptyBlock = 512;
  return tail.ends_with(std::string(kEmptyBlock, '\0'));
}

int enable(archive* reader, Packing packing) {
  switch (packing) {
    case Packing::zip: return archive_read_support_format_zip_streamable(reader);
    case Packing::tar: return archive_read_support_format_tar(reader);
    default:
      archive_read_support_format_raw(reader);
      archive_read_support_format_empty(reader);
      return packing == Packing::bzip2 ? archive_read_support_filter_bzip2(reader)
             : packing == Packing::xz  ? archive_read_support_filter_xz(reader)
                                       : archive_read_support_filter_zstd(reader);
  }
}

}  // namespace

const char* name_of(Packing packing) {
  constexpr std::array kNames{"gzip", "bzip2", "xz", "zstd", "zip", "tar"};
  return kNames[static_cast<std::size_t>(packing)];
}

Archive::Archive(std::unique_ptr<Source> packed, Packing packing)
    : packed_(std::move(packed)),
      packing_(packing),
      reader_(archive_read_new(), archive_read_free) {
  if (!reader_) throw std::bad_alloc();
}

void Archive::open() {
  // Where it warns, libarchive would start another program to do the work.
  if (enable(reader_.get(), packing_) != ARCHIVE_OK)
    throw Malformed(std::string("this system's libarchive cannot read ") + name_of(packing_) +
                    "; unpack the file first");
  const auto supply = [](archive*, void* handle, const void** bytes) -> la_ssize_t {
    auto& self = *static_cast<Archive*>(handle);
    try {
      self.refill();
    } catch (...) {
      self.failure_ = std::current_exception();
      return -1;
    }
    *bytes = self.input_.data();
    return static_cast<la_ssize_t>(self.input_.size());
  };
  if (archive_read_open(reader_.get(), this, nullptr, supply, nullptr) != ARCHIVE_OK)
    fail(archive_error_string(reader_.get()));
  // If the start of a stream is not as a filter expects, libarchive hands on the packed bytes.
  if (packing_ < Packing::zip && archive_filter_count(reader_.get()) < 2) fail(nullptr);
}

bool Archive::refill() {
  input_.clear();
  const bool more = packed_->read(input_);
  if (tail_.size() > 2 * kLongestZipEnd) tail_.erase(0, tail_.size() - kLongestZipEnd);
  tail_ += input_;
  return more;
}

std::optional<std::string> Archive::next_member() {
  if (!std::exchange(is_open_, true)) open();
  for (archive_entry* entry = nullptr;;) {
    const int status = archive_read_next_header(reader_.get(), &entry);
    if (status == ARCHIVE_EOF) break;
    // A warning is about a name that the locale cannot spell.
    if (status < ARCHIVE_WARN) fail(archive_error_string(reader_.get()));
    if (archive_entry_filetype(entry) != AE_IFREG) continue;
    if (archive_entry_is_encrypted(entry) != 0)
      throw Malformed("the archive needs a password; unpack it first");
    in_member_ = true;
    const char* name = archive_entry_pathname(entry);
    return name != nullptr ? name : "a file";
  }
  check_end();
  return std::nullopt;
}

// libarchive stops at the last member, and takes an archive that is cut between two for a whole
// one.
void Archive::check_end() {
  if (failure_) std::rethrow_exception(failure_);
  while (refill()) {
  }
  if (packing_ == Packing::zip ? !ends_as_zip(tail_)
                               : packing_ == Packing::tar && !ends_as_tar(tail_))
    fail("its end is missing");
}

bool Archive::read(std::string& out) {
  if (!is_open_) next_member();
  if (!in_member_) return false;
  const la_ssize_t bytes = archive_read_data(reader_.get(), output_.data(), output_.size());
  if (bytes < 0 || failure_) fail(archive_error_string(reader_.get()));
  out.append(output_, 0, static_cast<std::size_t>(bytes));
  in_member_ = bytes > 0;
  return in_member_;
}

void Archive::fail(const char* detail) const {
  if (failure_) std::rethrow_exception(failure_);
  throw Malformed(std::string("the ") + name_of(packing_) + " data is cut short or damaged" +
                  (detail != nullptr ? " (" + one_line(stripped(detail)) + ")" : "") +
                  "; fetch the file again");
}

}  // namespace waymark::formats
