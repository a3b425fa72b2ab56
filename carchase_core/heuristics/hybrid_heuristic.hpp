// Estimates the cost from a pose to the goal: the adaptive hybrid heuristic, Algorithm 3 of the
// CAHC paper (To, Nguyen and Pham, arXiv:2512.12243).
//
// Near the goal it computes the exact curve, and farther off it reads the cost table. With a
// distance field it adds the detour round the obstacles. It ignores other robots, and is not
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
  // For the exact curves. `target` is the robot's number.
  struct Caching {
    CurveCache* cache = nullptr;
    int target = 0;
    const std::vector<ConstraintSpot>* constraints = nullptr;
  };

  // To the middle of the footprint at the goal. Either may be null.
  struct Fields {
    Fields(const DistanceField* plain, const HeadingField* by_heading = nullptr)
        : distances(plain), headings(by_heading) {}

    const DistanceField* distances;
    const HeadingField* headings;
  };

  // `table` is that of the model's costs.
  HybridHeuristic(const MotionModel& model, const CostTable& table, const Pose& start,
                  const Pose& goal, const Settings& settings, Fields fields, Caching caching);

  // The estimated cost to the goal from `pose`, reached at `time`.
  double operator()(const Pose& pose, double time) const;

  // Whether the way round the obstacles is longer than the cheapest curve from `pose`.
  bool rules_out_curve(const Pose& pose) const;

 private:
  double without_headings(const Pose& pose, double time) const;
  double in_free_space(const Pose& pose, double time) const;
  double exact(const Pose& pose, double time) const;
  double detour(const Box& box, double way_round) const;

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
