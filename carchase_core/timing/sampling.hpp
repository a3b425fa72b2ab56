// Turns a path and its timetable into samples.
//
// One arc, line or wait joins each sample to the next. They are at most `spacing` metres apart, and
// at most `kRampPeriod` while speed or curvature changes. The first is exactly the start, and the
// last the goal, unless that is free.
#pragma once

#include "carchase_core/settings.hpp"
#include "carchase_core/timing/samples.hpp"
#include "carchase_core/timing/timetable.hpp"
#include "carchase_core/workers.hpp"

namespace carchase {

// In metres: the setting, or what suits the vehicle if that is 0.
double sample_spacing(const Settings& settings, const Vehicle& vehicle);

// For refusing a plan before it is sampled, so never too few.
double estimate_sample_count(const Path& path, const Timetable& timetable, double spacing);

// `robot` is as it was asked for, in the caller's frame, as are the samples; `origin` is the map's
// corner in that frame.
Samples sample(const Path& path, const Timetable& timetable, const Robot& robot, const Pose& origin,
               double spacing);

// Likewise for a fleet. It lets go of each path as it goes, to save memory. Throws a PlanningError
// if there would be more than `max_samples`.
std::vector<Samples> sample_all(TimedPaths paths, const std::vector<Timetable>& timetables,
                                const std::vector<Robot>& robots, const Pose& origin,
                                const Settings& settings, Workers& workers,
                                const Deadline& deadline);

}  // namespace carchase
