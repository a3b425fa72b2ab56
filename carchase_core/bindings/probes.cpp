#include "carchase_core/bindings/probes.hpp"

#include "carchase_core/bindings/inputs.hpp"
#include "carchase_core/geometry/clothoid.hpp"
#include "carchase_core/heuristics/cost_table.hpp"

namespace carchase::bindings {
namespace {

using PoseValues = std::array<double, 3>;
// The costs of driving forward, reversing, turning, and a cusp.
using CostValues = std::array<double, 4>;
// The footprint's front, back and width; the pose's x, y and yaw; the arc's length and turn.
using SweepValues = std::array<double, 8>;

Pose to_pose(const PoseValues& v) { return Pose::at(v[0], v[1], v[2]); }
CurveCosts to_costs(const CostValues& v) { return {v[0], v[1], v[2], v[3]}; }
Sweep to_sweep(const SweepValues& v) {
  return Sweep::of({v[0], v[1], v[2] / 2, v[2] / 2}, Pose::at(v[3], v[4], v[5]), {v[6], v[7]});
}

}  // namespace

void bind_probes(py::module_& module) {
  module.def("curve", [](const PoseValues& from, const PoseValues& to, double radius,
                         const CostValues& costs) {
    const Curve curve = cheapest_curve(to_pose(from), to_pose(to), radius, to_costs(costs));
    std::vector<std::pair<double, double>> arcs;
    for (const Arc& arc : curve) arcs.emplace_back(arc.length, arc.turn);
    return std::pair(curve.cost, arcs);
  });
  module.def("clothoid_end", [](const PoseValues& from, double length, double first, double last) {
    const Pose end = advance(to_pose(from), Clothoid::between(length, first, last));
    return PoseValues{end.x, end.y, end.yaw};
  });
  module.def("table_cost", [](const PoseValues& from, const PoseValues& to, double radius,
                              const CostValues& costs) {
    return CostTable::shared(to_costs(costs))->cost(to_pose(from), to_pose(to), radius);
  });
  module.def("sweeps_meet", [](const SweepValues& a, const SweepValues& b, double gap) {
    return sweeps_meet(to_sweep(a), to_sweep(b), gap);
  });
  module.def("sweep_hits", [](const PlacedMap& map, const SweepValues& sweep, double gap) {
    Control control;
    return World({map.data, map.overlays}, Deadline(kInfinity, control))
        .obstacles()
        .hits(to_sweep(sweep), gap);
  });
}

}  // namespace carchase::bindings
