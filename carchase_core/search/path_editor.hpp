// Replaces stretches of a path by other arcs, where those are cheaper and free. The path keeps its
// ends. Only what has the full margin may change, and neither the departure nor the approach.
#pragma once

#include "carchase_core/search/trip.hpp"
#include "carchase_core/traffic/look_ahead.hpp"
#include "carchase_core/traffic/timed_path.hpp"

namespace carchase {

// The other robots, and when this one drives each step among them. A new stretch must be free at
// about the time at which the robot would come; the waits along it have yet to be found.
struct EditingTraffic {
  LookAhead& others;
  Departures departures;
};

class PathEditor {
 public:
  // Steps from `first` up to `last` that make one arc. The two ends of what may change count too.
  struct Bend {
    int first, last;
  };

  // A step pays for having less room than `preferred_clearance`, but only a little of that counts
  // against the true cost of a change.
  PathEditor(Path& path, const Trip& trip, double preferred_clearance,
             EditingTraffic* traffic = nullptr);

  const Trip& trip() const { return trip_; }
  double preferred_clearance() const { return preferred_; }
  // The steps that may change.
  int first() const { return first_; }
  int last() const { return last_; }
  const std::vector<Bend>& bends() const { return bends_; }
  const Step& step(int index) const { return path_.steps[index]; }
  // Before the path it is the trip's entry, and after it empty.
  Arc primitive(int step) const {
    if (step < 0) return trip_.entry;
    return step < int(path_.steps.size()) ? path_.steps[step].primitive : Arc{};
  }
  // Before a step that may change, or after the last of those.
  const Pose& pose(int step) { return point(step).pose; }
  double cost_before(int step) { return point(step).cost; }

  // Until then, dear floor counts for more than it costs. A rough path round it may look dearer
  // than a line through it only because it has yet to be pulled taut.
  void stop_being_wary() { wariness_ = 0; }

  // What the step costs for its lack of room.
  double cramping(const Pose& from, const Step& step) const;
  double cramping(int step);

  Curve curve(const Pose& from, const Pose& to, int direction) const;
  // The arcs must lead from `pose(first)` to `pose(last)`. Returns whether they were taken.
  bool replace(int first, int last, const Curve& curve);
  bool replace(int first, int last, const std::vector<Arc>& arcs);

 private:
  struct Waypoint {
    Pose pose;
    double cost;  // from the start
  };

  const Waypoint& point(int step);
  void find_bends();
  template <class Arcs>
  bool replace_by(int first, int last, const Arcs& arcs);
  bool gains_with_room(int first, int last, double gain);

  bool find_times(int first, int last);
  bool is_free(int step, double later) const;
  bool can_wait(int step, double from, double seconds) const;

  Path& path_;
  const Trip& trip_;
  const MotionModel& model_;
  double preferred_;
  double most_for_room_;  // seconds, in one change
  double wariness_;
  EditingTraffic* traffic_;
  int first_ = 0, last_ = 0;
  std::vector<Bend> bends_;
  std::vector<Waypoint> points_;  // before each step; empty until one is asked for
  std::vector<double> cramping_;  // of each step; negative until it is known

  // Of the new stretch.
  std::vector<Step> steps_;
  std::vector<double> new_cramping_;
  std::vector<Pose> poses_;
  Departures times_;
};

}  // namespace carchase
