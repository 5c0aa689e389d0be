// What every function of the C API does at its edge: it checks pointers, reads options of any
// release's size, and turns exceptions into errors.
#pragma once

#include <waymark/c.h>
#include <waymark/waymark.h>

#include <algorithm>
#include <cstring>
#include <stop_token>
#include <string>
#include <vector>

struct waymark_cancel {
  std::stop_source source;
};

struct waymark_database {
  waymark::Database database;
};

namespace waymark::c {

// Within a handler: the exception that is being handled, as an error.
waymark_error* current_error() noexcept;

template <class Work>
waymark_error* attempt(const Work& work) noexcept {
  try {
    work();
    return nullptr;
  } catch (...) {
    return current_error();
  }
}

[[noreturn]] void refuse(const std::string& message);

template <class T>
T* required(T* pointer, const char* name) {
  if (pointer == nullptr) refuse(std::string(name) + " is null");
  return pointer;
}

// A place for a result, which is emptied first so that a failure leaves nothing to free.
template <class T>
T& result(T* pointer, const char* name) {
  return *required(pointer, name) = T{};
}

// An earlier release's struct is shorter. A later one's may be longer, if the rest is unused.
template <class Options>
Options options_of(const Options* given) {
  Options options{};
  if (given == nullptr) return options;
  if (given->size <= sizeof given->size) refuse("set options.size to the size of the struct");
  std::memcpy(&options, given, std::min(given->size, sizeof options));
  const auto* const bytes = reinterpret_cast<const unsigned char*>(given);
  for (std::size_t at = sizeof options; at < given->size; ++at)
    if (bytes[at] != 0) refuse("the options set a member that this release does not have");
  return options;
}

std::stop_token token_of(const waymark_cancel* cancel);
std::vector<std::string> strings_of(waymark_strings strings, const char* name);

}  // namespace waymark::c
