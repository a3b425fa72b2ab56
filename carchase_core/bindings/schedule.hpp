// The live schedule, for `carchase_planner.coordination`.
#pragma once

#include <pybind11/pybind11.h>

namespace carchase::bindings {

void bind_schedule(pybind11::module_& module);

}  // namespace carchase::bindings
