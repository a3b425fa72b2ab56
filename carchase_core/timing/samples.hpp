// One robot's trajectory as the caller gets it: columns of numbers, in the caller's frame. Velocity
// and curvature are those with which the robot leaves each sample.
#pragma once

#include <cstddef>
#include <vector>

namespace carchase {

struct Samples {
  enum Field { kTime, kX, kY, kYaw, kVelocity, kCurvature, kFields };

  std::size_t count = 0;
  std::vector<double> values;  // all of one field, then all of the next
  // The site's limit at each sample, or 0 for none; empty if no sample has one.
  std::vector<double> speed_limit = {};

  const double* operator[](Field field) const { return &values[field * count]; }
};

}  // namespace carchase
