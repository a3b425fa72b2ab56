// A trajectory: a robot's motion as timed samples, each joined to the next by one arc, line or wait
// at constant speed.
//
// Reserved robots come in this form, and the final check sees every robot in it. Times must rise.
#pragma once

#include <vector>

#include "carchase_core/vehicle/vehicle.hpp"

namespace carchase {

// The robot stands at the first sample before it, and at the last one ever after.
struct Trajectory {
  struct Sample {
    double time;
    Pose pose;
    Connection onward;  // to the next sample
    double travel;      // up to here: no point of the footprint has moved farther
  };
  struct State {
    Pose pose;
    double travel;
  };

  Trajectory() = default;
  // The samples are in the frame in which `origin` is the map's corner. There is at least one.
  Trajectory(const Vehicle& driven, const Pose& origin, std::size_t count, const double* t,
             const double* x, const double* y, const double* yaw);

  // The same motion, without the samples within a line that is driven at one speed.
  Trajectory thinned() const;

  State at(double time) const;
  // `share` of the way from a sample to the next.
  State between(std::size_t sample, double share) const;

  Vehicle vehicle{};
  std::vector<Sample> samples;
};

}  // namespace carchase
