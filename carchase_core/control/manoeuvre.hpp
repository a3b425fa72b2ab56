// A few slow moves that take a robot back onto its path, or round a neighbour that juts into it.
#pragma once

#include <map>
#include <string>

#include "carchase_core/control/driver.hpp"

namespace carchase::control {

class Manoeuvre {
 public:
  // There must be at least one segment. The segments' places count from 0, and are not places on
  // the robot's path. `jumps` is the estimator's count of jumps so far.
  Manoeuvre(Segments segments, const Vehicle& vehicle, double end, double most, int jumps);

  // Places on the robot's path: the manoeuvre rejoins it at `ends_at`, and gets as far as
  // `furthest`.
  double ends_at, furthest;
  bool abandoned = false, over = false;
  // True if the robot drifted off the manoeuvre, and not because its pose jumped.
  bool failed = false;
  // The least gap to each neighbour, as it was when the manoeuvre began.
  std::map<std::string, double> planned_gaps;

  // Returns the footprints along the rest of the manoeuvre.
  std::vector<Box> envelope() const;
  void observe(const Estimator& estimator);
  Command command(Driver& driver, Tick tick);

 private:
  Segments segments_;
  Vehicle vehicle_;
  int jumps_;
  double progress_ = 0, reached_ = 0;
  std::vector<std::pair<double, Box>> footprints_;
};

}  // namespace carchase::control
