// Trajectory tracking, for the executor and the coordinator.
#pragma once

#include <pybind11/pybind11.h>

namespace carchase::bindings {

void bind_control(pybind11::module_& module);

}  // namespace carchase::bindings
