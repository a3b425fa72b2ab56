// Converts Python values to the core's types. The Python side has checked their meaning, so this
// checks only their shapes.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "carchase_core/solve.hpp"

namespace carchase::bindings {

namespace py = pybind11;

using Doubles = py::array_t<double, py::array::c_style | py::array::forcecast>;
using Cells = py::array_t<std::int8_t, py::array::c_style>;
// A trajectory's velocities, curvatures and speed limits. Each array may be empty.
using StatedRates = std::tuple<Doubles, Doubles, Doubles>;

// A map, and its corner in the caller's frame.
struct PlacedMap {
  std::shared_ptr<const MapData> data;
  Pose origin;
  std::shared_ptr<const Overlays> overlays = nullptr;
};

Pose read_pose(const py::handle& pose);
Vehicle read_vehicle(const py::handle& vehicle);
// `fields` is (vehicle, start, goal, goal fields). The goal is None for an idle robot. The goal
// fields are (heading, tolerance, approach, departure), or None.
Robot read_robot(const py::handle& fields);

PlacedMap grid_map(const Cells& cells, double resolution, const Pose& origin,
                   int occupied_threshold, bool allow_unknown);
PlacedMap disc_map(const std::array<double, 2>& dimensions, const py::iterable& discs,
                   bool whole_body_inside);
// Returns the map with the site's overlays. A zone is (corners, keep_out, max_speed, direction or
// None, name). A mask is (cells, resolution, origin), or None. `costs` is (cells, resolution,
// occupied_threshold) of the map itself, or None.
PlacedMap overlaid(PlacedMap map, const py::list& zones, const py::object& keepout_mask,
                   const py::object& speed_mask, const py::object& costs);

std::vector<Trajectory> read_trajectories(const py::list& motions, const Pose& origin);
// The result points into `stated`.
std::vector<Rates> read_rates(const std::vector<StatedRates>& stated,
                              const std::vector<Trajectory>& trajectories);
PassingOrder read_order(const py::tuple& rules, std::size_t robots);
Request read_request(const PlacedMap& map, std::vector<std::string> names,
                     std::vector<Robot> robots, const py::list& reserved);
Settings read_settings(const py::handle& options);

// Returns a deadline for a call that Python cannot cancel.
inline Deadline uncancellable(double seconds = kInfinity) {
  thread_local Control control;
  return Deadline(seconds, control);
}

}  // namespace carchase::bindings
