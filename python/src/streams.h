// Python's files and tables as the streams that the C++ API takes.
#pragma once

#include <nanobind/nanobind.h>
#include <waymark/arrow.h>
#include <waymark/formats.h>

#include <ostream>
#include <streambuf>

#include "python/src/arguments.h"

namespace waymark::python {

inline constexpr const char* kStreamCapsule = "arrow_array_stream";

// The stream in a capsule of Arrow's PyCapsule interface, which keeps owning it.
inline ArrowArrayStream& stream_in(nb::handle capsule) {
  if (PyCapsule_IsValid(capsule.ptr(), kStreamCapsule) == 0)
    refuse_type(capsule, "the result of __arrow_c_stream__", "a capsule with a stream");
  return *static_cast<ArrowArrayStream*>(PyCapsule_GetPointer(capsule.ptr(), kStreamCapsule));
}

inline void take_columns(Keywords& keywords, TableOptions& options) {
  keywords.take("source", options.source);
  keywords.take("label", options.label);
  keywords.take("target", options.target);
}

inline void take_format(Keywords& keywords, OutputFormat& format) {
  keywords.choose("format", format, {"tsv", "csv", "table", "jsonl", "dot", "nt"});
}

// Hands what is written to a Python function, as bytes. It is used without the GIL, and lets the
// function's exceptions through.
class CallbackStream : private std::streambuf, public std::ostream {
 public:
  explicit CallbackStream(nb::handle write) : std::ostream(this), write_(write) {
    exceptions(std::ios::badbit);
  }

 private:
  std::streamsize xsputn(const char* bytes, std::streamsize count) override {
    const WithGil locked;
    write_(nb::bytes(bytes, static_cast<std::size_t>(count)));
    return count;
  }
  int overflow(int byte) override {
    const auto text = static_cast<char>(byte);
    if (byte != EOF) xsputn(&text, 1);
    return 0;
  }

  nb::handle write_;
};

}  // namespace waymark::python
