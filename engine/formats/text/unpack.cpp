#include "engine/formats/text/unpack.h"

#include <algorithm>
#include <array>
#include <optional>
#include <string_view>
#include <utility>

#include "engine/formats/text/archive.h"
#include "engine/formats/text/display.h"
#include "engine/formats/text/gzip.h"
#include "engine/formats/text/strings.h"

namespace waymark::formats {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t kMostLayers = 4;
constexpr std::uint64_t kAlwaysAllowedBytes = std::uint64_t{256} << 20;
constexpr std::uint64_t kMostRatio = 1000;

constexpr std::array<std::pair<std::string_view, Packing>, 8> kSignatures{
    {{"\x1f\x8b"sv, Packing::gzip},
     {"BZh?1AY&SY"sv, Packing::bzip2},
     {"BZh?\x17rE8P\x90"sv, Packing::bzip2},  // of no bytes
     {"\xFD\x37zXZ\0"sv, Packing::xz},
     {"\x28\xB5\x2F\xFD"sv, Packing::zstd},
     {"\x50\x2A\x4D\x18"sv, Packing::zstd},  // as its parallel version starts
     {"PK\3\4"sv, Packing::zip},
     {"PK\5\6"sv, Packing::zip}}};

bool is_archive(Packing packing) { return packing == Packing::zip || packing == Packing::tar; }

std::optional<Packing> packing_of(Source& bytes, std::string& start) {
  for (const auto& [signature, packing] : kSignatures)
    if (has_signature(bytes, start, signature)) return packing;
  return std::nullopt;
}

bool is_tar(Source& bytes, std::string& start) {
  const std::string before(257, '?');
  return has_signature(bytes, start, before + "ustar" + '\0') ||
         has_signature(bytes, start, before + "ustar  " + '\0');
}

std::unique_ptr<Source> decompress(std::unique_ptr<Source> bytes, Packing packing) {
  if (packing == Packing::gzip) return gunzip(std::move(bytes));
  return std::make_unique<Archive>(std::move(bytes), packing);
}

// Looks at the bytes only when they are first read, so that a fault has a reader to report it.
class Decompressed final : public Source {
 public:
  explicit Decompressed(std::unique_ptr<Source> bytes) : bytes_(std::move(bytes)) {}

  bool read(std::string& out) override {
    if (!std::exchange(started_, true)) {
      std::string start;
      const std::optional<Packing> packing = packing_of(*bytes_, start);
      bytes_ = memory_source(std::move(start), std::move(bytes_));
      if (packing && !is_archive(*packing)) bytes_ = decompress(std::move(bytes_), *packing);
    }
    return bytes_->read(out);
  }

 private:
  std::unique_ptr<Source> bytes_;
  bool started_ = false;
};

class Unpacker {
 public:
  Unpacker(std::uint64_t limit, const std::function<void(Member)>& visit)
      : limit_(limit), visit_(visit) {}

  // The file has `depth` layers around it.
  void open(Member file, std::size_t depth) {
    const std::unique_ptr<Source> bytes = std::move(file.bytes);
    Metered metered(*bytes, *this, depth);
    std::string start;
    std::optional<Packing> packing = packing_of(metered, start);
    if (!packing && is_tar(metered, start)) packing = Packing::tar;
    file.bytes = memory_source(std::move(start), borrow(metered));
    if (!packing) {
      visit_(std::move(file));
    } else {
      if (depth == kMostLayers)
        throw Malformed("the file is packed more than the limit of " + std::to_string(kMostLayers) +
                        " times over; unpack it first");
      file.packing.insert(0, std::string(", ") + name_of(*packing));
      if (is_archive(*packing)) {
        open_members(std::move(file), *packing, depth + 1);
      } else {
        file.bytes = decompress(std::move(file.bytes), *packing);
        open(std::move(file), depth + 1);
      }
    }
    // Checksums come last, and what is skipped counts against the limit too.
    for (std::string rest; metered.read(rest);) rest.clear();
  }

 private:
  class Metered final : public Source {
   public:
    Metered(Source& bytes, Unpacker& unpacker, std::size_t depth)
        : bytes_(bytes), unpacker_(unpacker), depth_(depth) {}

    bool read(std::string& out) override {
      const std::size_t before = out.size();
      const bool more = bytes_.read(out);
      unpacker_.count(depth_, out.size() - before);
      return more;
    }

   private:
    Source& bytes_;
    Unpacker& unpacker_;
    std::size_t depth_;
  };

  static std::unique_ptr<Source> borrow(Source& source) {
    struct Borrowed final : Source {
      explicit Borrowed(Source& source) : lender(source) {}
      bool read(std::string& out) override { return lender.read(out); }
      Source& lender;
    };
    return std::make_unique<Borrowed>(source);
  }

  void open_members(Member file, Packing packing, std::size_t depth) {
    Archive archive(std::move(file.bytes), packing);
    while (const std::optional<std::string> name = archive.next_member()) {
      const std::filesystem::path inner = std::filesystem::path(one_line(*name)).relative_path();
      if (!inner.empty() &&
          is_among(inner.begin()->string(), " [Content_Types].xml _rels docProps xl mimetype "))
        throw Malformed("this is a workbook or another office document; save the sheet as CSV");
      open({file.path / inner.lexically_normal(), borrow(archive), file.packing, true}, depth);
    }
  }

  // The ratio is that of the bytes so far, as the size of a pipe is not known.
  void count(std::size_t depth, std::size_t bytes) {
    bytes_at_[depth] += bytes;
    const std::uint64_t most =
        limit_ != 0 ? limit_ : std::max(kAlwaysAllowedBytes, kMostRatio * bytes_at_[0]);
    if (depth == 0 || bytes_at_[depth] <= most) return;
    throw Malformed("the file unpacks to more than the limit of " +
                    (limit_ != 0 ? counted(limit_, "byte")
                                 : std::to_string(kAlwaysAllowedBytes >> 20) + " MB and " +
                                       counted(kMostRatio, "time") + " its size") +
                    "; if that is as it should be, raise --unpack-limit");
  }

  std::uint64_t limit_;
  const std::function<void(Member)>& visit_;
  std::array<std::uint64_t, kMostLayers + 1> bytes_at_{};
};

}  // namespace

std::unique_ptr<Source> decompressed(std::unique_ptr<Source> bytes) {
  return std::make_unique<Decompressed>(std::move(bytes));
}

void unpack(Member file, std::uint64_t limit, const std::function<void(Member)>& visit) {
  Unpacker(limit, visit).open(std::move(file), 0);
}

}  // namespace waymark::formats
