#include "c/boundary.h"

#include <new>

struct waymark_error {
  waymark_code code;
  std::string message;
};

namespace waymark::c {
namespace {

static_assert(static_cast<int>(ErrorCode::internal) + 1 == WAYMARK_INTERNAL);

// For when there is no memory to make an error. It is never freed.
waymark_error no_memory{WAYMARK_OUT_OF_MEMORY, "out of memory"};

waymark_error* describe_current() {
  try {
    throw;
  } catch (const Error& error) {
    return new waymark_error{static_cast<waymark_code>(static_cast<int>(error.code()) + 1),
                             error.what()};
  } catch (const std::bad_alloc&) {
    return &no_memory;
  } catch (const std::exception& error) {
    return new waymark_error{WAYMARK_INTERNAL, error.what()};
  } catch (...) {
    return new waymark_error{WAYMARK_INTERNAL, "a callback threw an exception"};
  }
}

}  // namespace

waymark_error* current_error() noexcept {
  try {
    return describe_current();
  } catch (const std::bad_alloc&) {
    return &no_memory;
  }
}

void refuse(const std::string& message) { throw Error(ErrorCode::invalid_argument, message); }

std::stop_token token_of(const waymark_cancel* cancel) {
  return cancel != nullptr ? cancel->source.get_token() : std::stop_token();
}

std::vector<std::string> strings_of(waymark_strings strings, const char* name) {
  std::vector<std::string> texts;
  for (std::size_t i = 0; i < strings.count; ++i) {
    if (required(strings.items, name)[i] == nullptr)
      refuse(std::string(name) + "[" + std::to_string(i) + "] is null");
    texts.emplace_back(strings.items[i]);
  }
  return texts;
}

}  // namespace waymark::c

using namespace waymark::c;

// The version is a literal, so it ends in a zero byte.
const char* waymark_version() { return waymark::version().data(); }

waymark_code waymark_error_code(const waymark_error* error) {
  return error != nullptr ? error->code : WAYMARK_OK;
}

const char* waymark_error_message(const waymark_error* error) {
  return error != nullptr ? error->message.c_str() : "";
}

void waymark_error_free(waymark_error* error) {
  if (error != &no_memory) delete error;
}

waymark_error* waymark_cancel_new(waymark_cancel** cancel) {
  return attempt([&] {
    waymark_cancel*& made = result(cancel, "cancel");
    made = new waymark_cancel;
  });
}

void waymark_cancel_request(waymark_cancel* cancel) {
  if (cancel != nullptr) cancel->source.request_stop();
}

void waymark_cancel_free(waymark_cancel* cancel) { delete cancel; }
