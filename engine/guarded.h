// The edge of the library, where the failures of the layers below become waymark::Error.
#pragma once

#include <waymark/error.h>

#include <new>
#include <system_error>

#include "storage/support/failure.h"

namespace waymark::detail {

static_assert(static_cast<int>(Fault::internal) == static_cast<int>(ErrorCode::internal));

// Every public function that can fail runs its work through this.
template <class Work>
decltype(auto) guarded(Work&& work) {
  try {
    return work();
  } catch (const Failure& failure) {
    throw Error(static_cast<ErrorCode>(failure.fault()), failure.what());
  } catch (const std::bad_alloc&) {
    throw Error(ErrorCode::out_of_memory, "the system has no more memory to give");
  } catch (const std::system_error& error) {
    const bool lacks_resources = error.code() == std::errc::not_enough_memory ||
                                 error.code() == std::errc::resource_unavailable_try_again;
    throw Error(lacks_resources ? ErrorCode::out_of_memory : ErrorCode::io, error.what());
  }
}

}  // namespace waymark::detail
