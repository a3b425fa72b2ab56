// Runs the passes that polish a solver's paths. `passes.cpp` lists them in their order. The paths
// are free of conflicts before and after each pass.
#pragma once

#include "carchase_core/solvers/fleet.hpp"

namespace carchase {

// Divides the time that is left once the solver has found paths. Polishing stops early enough for
// the plan to be timed, sampled and checked, so polishing never turns a plan into a timeout.
struct TimeBudget {
  Deadline polishing;  // for the passes that only make paths cheaper
  Deadline refining;   // for the passes that robots need in order to drive well
  Deadline finishing;  // for the steps that every plan needs; it lies past the time limit
};

TimeBudget budget_for(const TimedPaths& paths, const Fleet& fleet, const Deadline& time_limit);

enum class Phase {
  kShorten,  // removes the detours that the solver has left
  kImprove,  // searches for cheaper paths for `improve_time` seconds
  kFinish,   // prepares the paths for driving; the search cannot use them afterwards
};

// A pass that runs out of time keeps what it has gained, and the next pass runs.
void run_passes(Phase phase, Fleet& fleet, TimedPaths& paths, const TimeBudget& time);

}  // namespace carchase
