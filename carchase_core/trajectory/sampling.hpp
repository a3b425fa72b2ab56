// Turns a scheduled route into the samples that the caller gets.
#pragma once

#include "carchase_core/trajectory/timetable.hpp"

namespace carchase {

struct Samples {
  enum Field { kTime, kX, kY, kYaw, kVelocity, kCurvature, kFields };

  std::size_t count = 0;
  std::vector<double> values;  // all of one field, then all of the next

  const double* operator[](Field field) const { return &values[field * count]; }
};

// Never too few.
double estimate_sample_count(const Route& route, const Schedule& schedule, double spacing);

// `robot` is in the caller's frame, as are the samples; `origin` is the map's corner in that frame.
Samples sample(const Route& route, const Schedule& schedule, const Robot& robot, const Pose& origin,
               double spacing);

}  // namespace carchase
