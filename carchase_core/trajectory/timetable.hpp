// When a robot drives which part of its route.
#pragma once

#include "carchase_core/traffic/timed_path.hpp"
#include "carchase_core/vehicle/speed_profile.hpp"

namespace carchase {

// The steps from `first` up to `last`, driven in one direction from rest to rest.
struct Run {
  int first, last;
  double start;
  SpeedProfile profile;

  double end() const { return start + profile.duration(); }
};

using Schedule = std::vector<Run>;

Run make_run(const Route& route, const Vehicle& vehicle, int first, int last, double start);

// Stops where the search did, and stays within the path's claims.
Schedule schedule_of(const Route& route, const MotionModel& model);

// Calls `visit(step, begin, end)` with the times, from the start of the run, of each of its steps.
template <class Visit>
void for_steps(const Run& run, const Route& route, Visit visit) {
  double driven = 0, begin = 0;
  for (int step = run.first; step < run.last; ++step) {
    driven += std::abs(route.steps[step].move.length);
    const double end = step + 1 == run.last ? run.profile.duration() : run.profile.time_at(driven);
    visit(step, begin, end);
    begin = end;
  }
}

}  // namespace carchase
