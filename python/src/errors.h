// Turns C++ exceptions into the classes of waymarkdb._errors.
#pragma once

#include <stdexcept>

namespace waymark::python {

// The two failures that only Python can cause.
struct WrongType : std::runtime_error {
  using std::runtime_error::runtime_error;
};
struct Closed : std::runtime_error {
  using std::runtime_error::runtime_error;
};

void register_errors();

}  // namespace waymark::python
