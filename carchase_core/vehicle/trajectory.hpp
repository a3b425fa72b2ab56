// A trajectory: a robot's motion as timed samples, each joined to the next by one arc, line or wait
// at constant speed.
//
// Reserved robots come in this form, and the final check sees every robot in it. Times must rise.
#pragma once

#include <vector>

#include "carchase_core/vehicle/vehicle.hpp"

namespace carchase {

// Before the first sample's time, the robot stands at that sample. After the last, it stands there.
struct Trajectory {
  struct Sample {
    double time;
    Pose pose;
    Connection onward;  // to the next sample
    // An upper bound on how far any point of the footprint has moved up to this sample.
    double travel;
  };
  struct State {
    Pose pose;
    double travel;
  };

  Trajectory() = default;
  // `origin` is the pose of the map's corner in the frame of the given samples. They are converted
  // to the map's frame. There must be at least one sample.
  Trajectory(const Vehicle& driven, const Pose& origin, std::size_t count, const double* t,
             const double* x, const double* y, const double* yaw);

  // Returns the same motion, without the inner samples of any line that is driven at one speed.
  Trajectory thinned() const;

  State at(double time) const;
  // Returns the state at `share` of the way from a sample to the next.
  State between(std::size_t sample, double share) const;

  Vehicle vehicle{};
  std::vector<Sample> samples;
};

}  // namespace carchase
