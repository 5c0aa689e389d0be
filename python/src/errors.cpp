#include "python/src/errors.h"

#include <nanobind/nanobind.h>
#include <waymark/error.h>

#include <cstring>

namespace waymark::python {
namespace {

namespace nb = nanobind;

const char* class_of(ErrorCode code) {
  switch (code) {
    case ErrorCode::invalid_argument: return "InvalidArgumentError";
    case ErrorCode::invalid_query: return "InvalidQueryError";
    case ErrorCode::invalid_input: return "InvalidInputError";
    case ErrorCode::not_found: return "NotFoundError";
    case ErrorCode::not_a_database: return "NotADatabaseError";
    case ErrorCode::newer_format: return "NewerFormatError";
    case ErrorCode::locked: return "LockedError";
    case ErrorCode::read_only: return "ReadOnlyError";
    case ErrorCode::damaged: return "DamagedError";
    case ErrorCode::io: return "InputOutputError";
    case ErrorCode::limit: return "LimitError";
    case ErrorCode::out_of_memory: return "OutOfMemoryError";
    case ErrorCode::timeout: return "TimedOutError";
    case ErrorCode::cancelled: return "CancelledError";
    case ErrorCode::internal: break;
  }
  return "InternalError";
}

// A message may quote a file's name, which need not be UTF-8.
void set_error(const char* name, const char* message) {
  const nb::object type = nb::module_::import_("waymarkdb._errors").attr(name);
  const auto size = static_cast<Py_ssize_t>(std::strlen(message));
  const nb::object text = nb::steal(PyUnicode_DecodeUTF8(message, size, "backslashreplace"));
  if (text.is_valid()) PyErr_SetObject(type.ptr(), text.ptr());
}

}  // namespace

void register_errors() {
  nb::register_exception_translator([](const std::exception_ptr& thrown, void*) {
    try {
      std::rethrow_exception(thrown);
    } catch (const Error& error) {
      // If Ctrl-C was the cause, Python's handler raises KeyboardInterrupt here.
      if (error.code() != ErrorCode::cancelled || PyErr_CheckSignals() == 0)
        set_error(class_of(error.code()), error.what());
    } catch (const WrongType& error) {
      set_error("WrongTypeError", error.what());
    } catch (const Closed& error) {
      set_error("ClosedError", error.what());
    }
  });
}

}  // namespace waymark::python
