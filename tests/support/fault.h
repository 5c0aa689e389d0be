#pragma once

#include <waymark/error.h>

#include <optional>

#include "storage/support/failure.h"

namespace waymark::test {

// The kind of Failure that `work` throws, if it throws one.
template <class Work>
std::optional<Fault> fault_of(const Work& work) {
  try {
    work();
  } catch (const Failure& failure) {
    return failure.fault();
  }
  return std::nullopt;
}

// The same for the public API.
template <class Work>
std::optional<ErrorCode> error_of(const Work& work) {
  try {
    work();
  } catch (const Error& error) {
    return error.code();
  }
  return std::nullopt;
}

}  // namespace waymark::test
