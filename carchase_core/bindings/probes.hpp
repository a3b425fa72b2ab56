// Exposes single geometric routines, so that tests can hold them against outside libraries.
#pragma once

#include <pybind11/pybind11.h>

namespace carchase::bindings {

void bind_probes(pybind11::module_& module);

}  // namespace carchase::bindings
