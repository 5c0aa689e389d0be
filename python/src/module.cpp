#include <nanobind/nanobind.h>

#include "python/src/bindings.h"
#include "python/src/errors.h"
#include "python/src/session.h"

namespace nb = nanobind;

NB_MODULE(_core, module) {
  using namespace waymark::python;
  nb::set_leak_warnings(false);  // an object may well be alive when the interpreter ends
  register_errors();
  Interruptible::set_main_thread(nb::cast<unsigned long>(
      nb::module_::import_("threading").attr("main_thread")().attr("ident")));

  nb::class_<CancelToken>(module, "CancelToken",
                          "Lets another thread stop any work that was given it as `cancel=`.")
      .def(nb::init<>())
      .def(
          "cancel", [](CancelToken& token) { token.source.request_stop(); },
          "Stops that work, now or when it starts, with `CancelledError`.")
      .def_prop_ro(
          "cancelled", [](const CancelToken& token) { return token.source.stop_requested(); },
          "Whether `cancel` was called.");

  bind_batch(module);
  bind_cursor(module);
  bind_database(module);
  bind_functions(module);
}
