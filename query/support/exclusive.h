#pragma once

#include <exception>
#include <mutex>

namespace waymark::query {

// Guards state that the threads of a query share. Work that fails may leave that state half
// changed, so whoever comes later gets the same failure instead.
class Exclusive {
 public:
  template <class Work>
  decltype(auto) operator()(const Work& work) {
    const std::scoped_lock lock(mutex_);
    if (failure_) std::rethrow_exception(failure_);
    try {
      return work();
    } catch (...) {
      failure_ = std::current_exception();
      throw;
    }
  }

 private:
  std::mutex mutex_;
  std::exception_ptr failure_;
};

}  // namespace waymark::query
