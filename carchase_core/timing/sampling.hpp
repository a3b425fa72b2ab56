// Turns a path and its timetable into samples.
//
// One arc, line or wait joins each sample to the next. Samples are at most `spacing` metres apart,
// and at most `kRampPeriod` seconds apart while speed or curvature changes. The first sample is
// exactly the start. The last is exactly the goal, unless the robot has a free goal.
#pragma once

#include "carchase_core/settings.hpp"
#include "carchase_core/timing/samples.hpp"
#include "carchase_core/timing/timetable.hpp"
#include "carchase_core/workers.hpp"

namespace carchase {

// Returns the spacing in metres: the setting, or a tenth of the turning radius if the setting is 0.
double sample_spacing(const Settings& settings, const Vehicle& vehicle);

// Returns one robot's samples in the caller's frame. `robot` is as the caller gave it, in that
// frame too, and `origin` is the pose of the map's corner in that frame.
Samples sample(const Path& path, const Timetable& timetable, const Robot& robot, const Pose& origin,
               double spacing);

// Samples every robot. Each path is freed once it is sampled, to save memory. Throws a
// PlanningError if there would be more than `max_samples` samples.
std::vector<Samples> sample_all(TimedPaths paths, const std::vector<Timetable>& timetables,
                                const std::vector<Robot>& robots, const Pose& origin,
                                const Settings& settings, Workers& workers,
                                const Deadline& deadline);

}  // namespace carchase
