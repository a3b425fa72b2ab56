// Exposes single geometric routines, so that tests can compare them with outside libraries.
#pragma once

#include <pybind11/pybind11.h>

namespace carchase::bindings {

void bind_probes(pybind11::module_& module);

}  // namespace carchase::bindings
