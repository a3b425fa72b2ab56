// Exposes path tracking (carchase_core/control), and the gaps between boxes, to Python.
#pragma once

#include <pybind11/pybind11.h>

namespace carchase::bindings {

void bind_control(pybind11::module_& module);

}  // namespace carchase::bindings
