// A few slow moves that take a robot back onto its path, or round a neighbour that juts into it.
#pragma once

#include <map>
#include <string>

#include "carchase_core/control/driver.hpp"

namespace carchase::control {

class Manoeuvre {
 public:
  // The segments have distances of their own, and there must be one. `jumps` is the estimator's.
  Manoeuvre(Segments segments, const Vehicle& vehicle, double end, double most, int jumps);

  double ends_at, furthest;  // places on the path
  bool abandoned = false, over = false;
  bool failed = false;                         // the robot left it, and not because its pose jumped
  std::map<std::string, double> planned_gaps;  // the least to each neighbour when it began

  // The footprints of what is left of it.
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
