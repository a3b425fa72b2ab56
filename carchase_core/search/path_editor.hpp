// Replaces stretches of a path with other arcs that are cheaper and free of collisions. The path
// keeps its start and end. Only steps with the full margin may change, and the straight departure
// and approach never do.
#pragma once

#include "carchase_core/search/trip.hpp"
#include "carchase_core/traffic/look_ahead.hpp"
#include "carchase_core/traffic/timed_path.hpp"

namespace carchase {

// The other robots, and the time at which the edited robot begins each step. A new stretch must be
// free at about the time when the robot would get there. The exact waits are found after editing.
struct EditingTraffic {
  LookAhead& others;
  Departures departures;
};

class PathEditor {
 public:
  // The steps from `first` up to `last`, which form one arc. Straights count as bends too if they
  // follow a cusp, or lie at either end of the part that may change.
  struct Bend {
    int first, last;
  };

  // A step with less room than `preferred_clearance` pays a penalty: see `cramping`. One change may
  // add only a little true cost in order to lower that penalty.
  PathEditor(Path& path, const Trip& trip, double preferred_clearance,
             EditingTraffic* traffic = nullptr);

  const Trip& trip() const { return trip_; }
  double preferred_clearance() const { return preferred_; }
  // The steps from `first()` up to `last()` may change.
  int first() const { return first_; }
  int last() const { return last_; }
  const std::vector<Bend>& bends() const { return bends_; }
  const Step& step(int index) const { return path_.steps[index]; }
  // Returns the step's arc. Before the path that is the trip's entry, and after the path an empty
  // arc.
  Arc primitive(int step) const {
    if (step < 0) return trip_.entry;
    return step < int(path_.steps.size()) ? path_.steps[step].primitive : Arc{};
  }
  // Return the pose and the cost so far at the beginning of a step, which may be at most `last()`.
  const Pose& pose(int step) { return point(step).pose; }
  double cost_before(int step) { return point(step).cost; }

  // Until this is called, a change that enters slow or costly areas is charged more than their true
  // cost. A rough path round such an area may look costlier than a line through it only because it
  // has not been shortened yet.
  void stop_being_wary() { wariness_ = 0; }

  // Returns the step's penalty, in seconds, for having less room than the preferred clearance.
  double cramping(const Pose& from, const Step& step) const;
  double cramping(int step);

  Curve curve(const Pose& from, const Pose& to, int direction) const;
  // Replaces the steps from `first` up to `last` with the arcs, if those are free and cheaper. The
  // arcs must lead from `pose(first)` to `pose(last)`. Returns true if the path has changed.
  template <class Arcs>
  bool replace(int first, int last, const Arcs& arcs);

 private:
  struct Waypoint {
    Pose pose;
    double cost;  // from the start
  };

  const Waypoint& point(int step);
  void find_bends();
  bool gains_with_room(int first, int last, double gain);

  bool find_times(int first, int last);
  bool is_free(int step, double later) const;
  bool can_wait(int step, double from, double seconds) const;

  Path& path_;
  const Trip& trip_;
  const MotionModel& model_;
  double preferred_;
  double most_for_room_;  // the most seconds that one change may add in order to gain room
  double wariness_;
  EditingTraffic* traffic_;
  int first_ = 0, last_ = 0;
  std::vector<Bend> bends_;
  std::vector<Waypoint> points_;  // the beginning of each step; empty until first needed
  std::vector<double> cramping_;  // each step's penalty; negative until it is computed

  // The new stretch that is being tried.
  std::vector<Step> steps_;
  std::vector<double> new_cramping_;
  std::vector<Pose> poses_;
  Departures times_;
};

// Shortcutting: shortens a path that the search built from short primitives, by replacing stretches
// of it with single curves.
//
// A shortcut leads from the beginning of one bend to the end of a later one. It usually follows
// those two bends in part, and so adds no steering of its own.
//
// A shortcut spans at most `most_bends` bends. Returns true if the path has changed.
bool take_shortcuts(PathEditor& editor, std::size_t most_bends = SIZE_MAX);

}  // namespace carchase
