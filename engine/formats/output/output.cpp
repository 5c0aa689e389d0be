#include "engine/formats/output/output.h"

#include <ostream>

#include "storage/support/failure.h"

namespace waymark::formats {

void Output::flush() {
  if (cancel_.stop_requested()) throw Failure(Fault::cancelled, "cancelled writing the output");
  stream_->write(text_.data(), static_cast<std::streamsize>(text_.size())).flush();
  text_.clear();
  if (!*stream_) throw Failure(Fault::io, "cannot write the output: the stream has failed");
}

}  // namespace waymark::formats
