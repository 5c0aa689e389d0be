#include "engine/formats/text/gzip.h"

#include <zlib.h>

#include <new>
#include <utility>

namespace waymark::formats {
namespace {

class Gunzip final : public Source {
 public:
  explicit Gunzip(std::unique_ptr<Source> packed) : packed_(std::move(packed)) {
    constexpr int kGzipWrapper = 16;
    if (inflateInit2(&stream_, MAX_WBITS + kGzipWrapper) != Z_OK) throw std::bad_alloc();
  }
  ~Gunzip() override { inflateEnd(&stream_); }
  Gunzip(const Gunzip&) = delete;
  Gunzip& operator=(const Gunzip&) = delete;

  bool read(std::string& out) override {
    const std::size_t before = out.size();
    while (out.size() == before) {
      if (stream_.avail_in == 0 && !has_more_output_ && !refill()) {
        if (in_member_) throw Malformed("the gzip data is cut short; fetch the file again");
        return false;
      }
      if (!in_member_) start_member();
      if (in_member_) unpack(out);
    }
    return true;
  }

 private:
  bool refill() {
    input_.clear();
    const bool more = packed_->read(input_);
    stream_.next_in = reinterpret_cast<Bytef*>(input_.data());
    stream_.avail_in = static_cast<uInt>(input_.size());
    return more;
  }

  // Some programs pad their output with zeros to a whole block.
  void start_member() {
    for (; stream_.avail_in > 0 && *stream_.next_in == 0; --stream_.avail_in) ++stream_.next_in;
    in_member_ = stream_.avail_in > 0;
    inflateReset(&stream_);
  }

  void unpack(std::string& out) {
    stream_.next_out = reinterpret_cast<Bytef*>(output_.data());
    stream_.avail_out = static_cast<uInt>(output_.size());
    const int status = inflate(&stream_, Z_NO_FLUSH);
    if (status == Z_MEM_ERROR) throw std::bad_alloc();
    // After damage, zlib gives the same error at the next call, with no output.
    const bool damaged = status != Z_OK && status != Z_STREAM_END && status != Z_BUF_ERROR;
    if (damaged && stream_.avail_out == output_.size())
      throw Malformed(std::string("the gzip data is damaged: ") +
                      (stream_.msg != nullptr ? stream_.msg : zError(status)));
    in_member_ = status != Z_STREAM_END;
    has_more_output_ = damaged || (in_member_ && stream_.avail_out == 0);
    out.append(output_, 0, output_.size() - stream_.avail_out);
  }

  std::unique_ptr<Source> packed_;
  std::string input_;
  std::string output_ = std::string(kChunkBytes, '\0');
  z_stream stream_{};
  bool in_member_ = false;
  bool has_more_output_ = false;
};

}  // namespace

std::unique_ptr<Source> gunzip(std::unique_ptr<Source> packed) {
  return std::make_unique<Gunzip>(std::move(packed));
}

}  // namespace waymark::formats
