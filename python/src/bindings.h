// The parts of the module waymarkdb._core. python/waymarkdb/_core.pyi gives their signatures.
#pragma once

#include <nanobind/nanobind.h>

namespace waymark::python {

void bind_batch(nanobind::module_& module);
void bind_cursor(nanobind::module_& module);
void bind_database(nanobind::module_& module);
void bind_functions(nanobind::module_& module);

// A parameter that takes anything, even None, so that the refusal can be ours and name it.
inline constexpr auto kAny = nanobind::arg().none();

}  // namespace waymark::python
