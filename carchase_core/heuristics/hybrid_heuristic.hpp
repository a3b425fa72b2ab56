// The adaptive hybrid heuristic, Algorithm 3 of the CAHC paper (arXiv:2512.12243), with the way
// round the obstacles added.
#pragma once

#include "carchase_core/heuristics/curve_cache.hpp"
#include "carchase_core/map/distance_field.hpp"
#include "carchase_core/vehicle/motion_model.hpp"

namespace carchase {

class HybridHeuristic {
 public:
  struct Caching {
    CurveCache* cache = nullptr;
    int target = 0;
    const std::vector<ConstraintSpot>* constraints = nullptr;
  };

  // `field`, if any, holds distances to the middle of the body at the goal.
  HybridHeuristic(const MotionModel& model, const Pose& start, const Pose& goal,
                  const Settings& settings, const DistanceField* field, Caching caching);

  // The estimated cost to the goal from `pose`, reached at `time`.
  double operator()(const Pose& pose, double time) const;

  // Whether the way round the obstacles is longer than the cheapest curve from `pose`.
  bool rules_out_curve(const Pose& pose) const;

 private:
  double in_free_space(const Pose& pose, double time) const;
  double exact(const Pose& pose, double time) const;
  double detour(const Box& body, double way_round) const;

  const MotionModel& model_;
  Pose goal_;
  Box goal_body_;
  const DistanceField* field_;
  Caching caching_;
  RelevanceFilter filter_;
  double threshold_start_, threshold_end_, expected_time_;
};

}  // namespace carchase
