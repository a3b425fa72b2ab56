#include "carchase_core/bindings/module.hpp"
#include "carchase_core/geometry/clothoid.hpp"
#include "carchase_core/heuristics/cost_table.hpp"

namespace carchase::bindings {
namespace {

// The costs of driving forward, reversing, turning, and a cusp.
using CostValues = std::array<double, 4>;
// The footprint's front, back and width; the pose's x, y and yaw; the arc's length and turn.
using SweepValues = std::array<double, 8>;

CurveCosts to_costs(const CostValues& v) { return {v[0], v[1], v[2], v[3]}; }
Sweep to_sweep(const SweepValues& v) {
  return Sweep::of({v[0], v[1], v[2] / 2, v[2] / 2}, Pose::at(v[3], v[4], v[5]), {v[6], v[7]});
}

}  // namespace

void bind_probes(py::module_& module) {
  module.def("curve", [](const Pose& from, const Pose& to, double radius, const CostValues& costs) {
    const Curve curve = cheapest_curve(from, to, radius, to_costs(costs));
    std::vector<std::pair<double, double>> arcs;
    for (const Arc& arc : curve) arcs.emplace_back(arc.length, arc.turn);
    return std::pair(curve.cost, arcs);
  });
  module.def("clothoid_end", [](const Pose& from, double length, double first, double last) {
    return advance(from, Clothoid::between(length, first, last));
  });
  module.def("table_cost",
             [](const Pose& from, const Pose& to, double radius, const CostValues& costs) {
               return CostTable::shared(to_costs(costs))->cost(from, to, radius);
             });
  module.def("sweeps_meet", [](const SweepValues& a, const SweepValues& b, double gap) {
    return sweeps_meet(to_sweep(a), to_sweep(b), gap);
  });
  module.def("sweep_hits", [](const PlacedMap& map, const SweepValues& sweep, double gap) {
    return World({map.data, map.overlays}, uncancellable()).obstacles().hits(to_sweep(sweep), gap);
  });
}

}  // namespace carchase::bindings
