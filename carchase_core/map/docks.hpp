// Records the poses that robots must leave in a straight line, such as docks. A robot that is
// replanned part-way through such a departure must still drive the rest of it. Poses are in the
// caller's frame.
#pragma once

#include <deque>
#include <map>
#include <vector>

#include "carchase_core/geometry/pose.hpp"

namespace carchase {

struct Station {
  Pose pose;
  double departure;  // as in `Robot`
};

class Docks {
 public:
  void set_stations(const std::vector<Station>& stations);
  // Records a stop of one robot, which need not be a station. The stop applies only to that robot,
  // and only the robot's last two stops with a departure are kept.
  void add_stop(int robot, const Station& stop);

  // Returns the metres of a straight departure that a robot at `pose` has yet to drive, negative in
  // reverse. Returns 0 if the robot is not on a departure.
  double departure_left(int robot, const Pose& pose) const;

 private:
  std::vector<Station> stations_;
  std::map<int, std::deque<Station>> last_stops_;
};

}  // namespace carchase
