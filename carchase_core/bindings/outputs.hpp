// Converts the core's values to Python's.
#pragma once

#include "carchase_core/bindings/inputs.hpp"

namespace carchase::bindings {

// The array takes the vector over without copying it.
template <class Value>
py::array_t<Value> to_array(std::vector<Value>&& values, std::vector<py::ssize_t> shape = {}) {
  if (shape.empty()) shape = {static_cast<py::ssize_t>(values.size())};
  auto* owned = new std::vector<Value>(std::move(values));
  const py::capsule owner(owned, [](void* each) { delete static_cast<std::vector<Value>*>(each); });
  return py::array_t<Value>(std::move(shape), owned->data(), owner);
}

}  // namespace carchase::bindings
