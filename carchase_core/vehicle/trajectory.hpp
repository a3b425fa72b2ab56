// A robot's motion as timed samples, each joined to the next by one arc, line or wait.
#pragma once

#include "carchase_core/traffic/reservation.hpp"
#include "carchase_core/vehicle/vehicle.hpp"

namespace carchase {

// The robot stands at the first sample before it, and at the last one ever after.
struct Track {
  struct Sample {
    double time;
    Pose pose;
    Joint onward;   // to the next sample
    double travel;  // up to here: no point of the body has moved farther
  };
  struct State {
    Pose pose;
    double travel;
  };

  Track() = default;
  // The samples are in the frame in which `origin` is the map's corner. There is at least one.
  Track(const Vehicle& driven, const Pose& origin, std::size_t count, const double* t,
        const double* x, const double* y, const double* yaw);

  State at(double time) const;
  // `share` of the way from a sample to the next.
  State between(std::size_t sample, double share) const;

  Vehicle vehicle{};
  std::vector<Sample> samples;
};

// What a track claims from time 0 on.
struct Claims {
  Claims(const Track& track, double gap, int robot);

  Pieces pieces;
  Overlaps overlaps;
  std::vector<double> driven;  // metres along the track at which each piece begins
};

}  // namespace carchase
