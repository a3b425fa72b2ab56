// Lets bound functions take and return the core's small values, as Python's named tuples and
// arrays.
#pragma once

#include "carchase_core/bindings/inputs.hpp"
#include "carchase_core/control/segment.hpp"

namespace carchase::bindings {

// The classes that Python has registered. They are kept for as long as the process runs.
struct TupleTypes {
  pybind11::handle pose, odometry, command, steering_command, arc;
};

inline TupleTypes& tuple_types() {
  static TupleTypes types;
  return types;
}

// Makes a named tuple through `tuple.__new__`. Its own constructor takes five times as long.
template <class... Fields>
pybind11::handle named_tuple(pybind11::handle type, const Fields&... fields) {
  if (!type) throw std::logic_error("use_tuple_types has not been called");
  const py::tuple arguments = py::make_tuple(py::make_tuple(fields...));
  PyObject* made =
      PyTuple_Type.tp_new(reinterpret_cast<PyTypeObject*>(type.ptr()), arguments.ptr(), nullptr);
  if (!made) throw py::error_already_set();
  return made;
}

// The array takes the vector over without copying it.
template <class Value>
py::array_t<Value> to_array(std::vector<Value>&& values, std::vector<py::ssize_t> shape = {}) {
  if (shape.empty()) shape = {static_cast<py::ssize_t>(values.size())};
  auto* owned = new std::vector<Value>(std::move(values));
  const py::capsule owner(owned, [](void* each) { delete static_cast<std::vector<Value>*>(each); });
  return py::array_t<Value>(std::move(shape), owned->data(), owner);
}

// Returns a row for each box: the centre's x and y, the yaw, half the length, half the width, and a
// radius by which the box is grown on all sides.
inline py::array_t<double> to_rows(const std::vector<Box>& boxes, double radius = 0) {
  std::vector<double> values;
  for (const Box& box : boxes) {
    values.insert(values.end(), {box.x, box.y, std::atan2(box.sin, box.cos), box.half_length,
                                 box.half_width, radius});
  }
  return to_array(std::move(values), {py::ssize_t(boxes.size()), 6});
}

inline std::vector<Box> read_boxes(const Doubles& rows) {
  if (rows.ndim() != 2 || rows.shape(1) != 6) throw py::value_error("boxes need six columns");
  std::vector<Box> boxes;
  for (const double* row = rows.data(); row != rows.data() + rows.size(); row += 6)
    boxes.push_back({row[0], row[1], std::cos(row[2]), std::sin(row[2]), row[3], row[4]});
  return boxes;
}

}  // namespace carchase::bindings

namespace pybind11::detail {

namespace own = carchase::bindings;

// Converts an argument by the function `read`.
template <class Value, Value (*read)(const handle&)>
struct reading_caster {
  PYBIND11_TYPE_CASTER(Value, const_name("object"));

  bool load(handle source, bool) {
    value = read(source);
    return true;
  }
};

template <>
struct type_caster<carchase::Vehicle> : reading_caster<carchase::Vehicle, own::read_vehicle> {};
template <>
struct type_caster<carchase::Robot> : reading_caster<carchase::Robot, own::read_robot> {};
template <>
struct type_caster<carchase::Settings> : reading_caster<carchase::Settings, own::read_settings> {};

template <>
struct type_caster<carchase::Pose> : reading_caster<carchase::Pose, own::read_pose> {
  static handle cast(const carchase::Pose& pose, return_value_policy, handle) {
    return own::named_tuple(own::tuple_types().pose, pose.x, pose.y, pose.yaw);
  }
};

template <>
struct type_caster<carchase::control::Odometry> {
  PYBIND11_TYPE_CASTER(carchase::control::Odometry, const_name("Odometry"));

  // The values are not checked here. The estimator ignores odometry that is not finite.
  bool load(handle source, bool) {
    const auto [stamp, pose, speed, yaw_rate] =
        source.cast<std::tuple<double, std::array<double, 3>, double, double>>();
    value = {stamp, carchase::Pose::at(pose[0], pose[1], pose[2]), speed, yaw_rate};
    return true;
  }
  static handle cast(const carchase::control::Odometry& seen, return_value_policy, handle) {
    return own::named_tuple(own::tuple_types().odometry, seen.stamp, seen.pose, seen.speed,
                            seen.yaw_rate);
  }
};

template <>
struct type_caster<carchase::control::SegmentArc> {
  PYBIND11_TYPE_CASTER(carchase::control::SegmentArc, const_name("Arc"));

  bool load(handle source, bool) {
    const auto [start, pose, curvature, left, right, limit] =
        source.cast<std::tuple<double, carchase::Pose, double, double, double, double>>();
    value = {start, pose, curvature, left, right, limit};
    return true;
  }
  static handle cast(const carchase::control::SegmentArc& arc, return_value_policy, handle) {
    return own::named_tuple(own::tuple_types().arc, arc.start, arc.pose, arc.curvature,
                            arc.room_left, arc.room_right, arc.speed_limit);
  }
};

}  // namespace pybind11::detail
