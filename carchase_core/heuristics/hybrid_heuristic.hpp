// Estimates the cost from a pose to the goal: the adaptive hybrid heuristic, Algorithm 3 of the
// CAHC paper (To, Nguyen and Pham, arXiv:2512.12243).
//
// Near the goal it computes the exact curve, and farther away it reads the cost table. If it has a
// distance field, it adds the detour round the obstacles. It ignores other robots, and is not
// admissible.
#pragma once

#include "carchase_core/heuristics/cost_table.hpp"
#include "carchase_core/heuristics/curve_cache.hpp"
#include "carchase_core/map/distance_field.hpp"
#include "carchase_core/map/heading_field.hpp"
#include "carchase_core/vehicle/motion_model.hpp"

namespace carchase {

class HybridHeuristic {
 public:
  // The cache for the costs of exact curves, if there is one. `target` is the robot's index.
  struct Caching {
    CurveCache* cache = nullptr;
    int target = 0;
    const std::vector<ConstraintSpot>* constraints = nullptr;
  };

  // Distance fields that lead to the centre of the footprint at the goal. Either may be null.
  struct Fields {
    Fields(const DistanceField* plain, const HeadingField* by_heading = nullptr)
        : distances(plain), headings(by_heading) {}

    const DistanceField* distances;
    const HeadingField* headings;
  };

  // `table` must have been made for the model's curve costs.
  HybridHeuristic(const MotionModel& model, const CostTable& table, const Pose& start,
                  const Pose& goal, const Settings& settings, Fields fields, Caching caching);

  // The estimated cost to the goal from `pose`, reached at `time`.
  double operator()(const Pose& pose, double time) const;

  // True if the route round the obstacles costs more than the cheapest curve from `pose` to the
  // goal. That curve is then expected to hit an obstacle, and is not worth testing.
  bool rules_out_curve(const Pose& pose) const;

 private:
  double without_headings(const Pose& pose, double time) const;
  double in_free_space(const Pose& pose, double time) const;
  double exact(const Pose& pose, double time) const;
  double detour(const Box& box, double route_length) const;

  const MotionModel& model_;
  const CostTable& table_;
  Pose goal_;
  Box goal_box_;
  const DistanceField* field_;
  const HeadingField* headings_;
  Caching caching_;
  RelevanceFilter filter_;
  double threshold_start_, threshold_end_, expected_time_;
};

}  // namespace carchase
