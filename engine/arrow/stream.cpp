// Arrow's stream interface, across which no exception may pass.
#include <waymark/arrow.h>

#include <cerrno>
#include <exception>
#include <memory>
#include <utility>

#include "engine/guarded.h"

namespace waymark {
namespace {

int errno_of(ErrorCode code) {
  switch (code) {
    case ErrorCode::out_of_memory: return ENOMEM;
    case ErrorCode::timeout: return ETIMEDOUT;
    case ErrorCode::cancelled: return ECANCELED;
    case ErrorCode::invalid_argument: return EINVAL;
    default: return EIO;
  }
}

struct Stream {
  static Stream& of(ArrowArrayStream* stream) {
    return *static_cast<Stream*>(stream->private_data);
  }

  // A stream that has failed stays so, or a part of the answer could pass for the whole.
  template <class Struct>
  int produce(const std::function<Struct()>& make, Struct* out) noexcept {
    if (status != 0) return status;
    try {
      *out = detail::guarded(make);
    } catch (const Error& error) {
      fail(errno_of(error.code()), error.what());
    } catch (const std::exception& error) {
      fail(EIO, error.what());
    } catch (...) {
      fail(EIO, "the source of the stream failed");
    }
    return status;
  }

  void fail(int code, const char* text) noexcept {
    status = code;
    failure = std::current_exception();
    message = text;
  }

  std::function<ArrowSchema()> schema;
  std::function<ArrowArray()> next;
  int status = 0;
  std::exception_ptr failure{};  // which owns the message
  const char* message = nullptr;
};

}  // namespace

ArrowArrayStream arrow_stream(std::function<ArrowSchema()> schema,
                              std::function<ArrowArray()> next) {
  ArrowArrayStream stream{};
  stream.get_schema = [](ArrowArrayStream* self, ArrowSchema* out) {
    return Stream::of(self).produce(Stream::of(self).schema, out);
  };
  stream.get_next = [](ArrowArrayStream* self, ArrowArray* out) {
    return Stream::of(self).produce(Stream::of(self).next, out);
  };
  stream.get_last_error = [](ArrowArrayStream* self) { return Stream::of(self).message; };
  stream.release = [](ArrowArrayStream* self) {
    delete &Stream::of(self);
    self->release = nullptr;
  };
  stream.private_data = detail::guarded([&] {
    return new Stream{std::move(schema), std::move(next)};
  });
  return stream;
}

ArrowArrayStream arrow_stream(Rows rows) {
  return detail::guarded([&] {
    const auto shared = std::make_shared<Rows>(std::move(rows));
    return arrow_stream([shared] { return arrow_schema(*shared); },
                        [shared] { return next_arrow_batch(*shared); });
  });
}

}  // namespace waymark
