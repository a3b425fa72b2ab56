// The parts of the module `carchase_planner._core` that have files of their own.
#pragma once

#include "carchase_core/bindings/values.hpp"

namespace carchase::bindings {

void bind_schedule(py::module_& module);
void bind_control(py::module_& module);
// Exposes pieces of the geometry, so that tests can compare them with independent libraries.
void bind_probes(py::module_& module);

}  // namespace carchase::bindings
