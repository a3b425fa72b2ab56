// Knows which poses must be left by a straight, so that a robot that is replanned on one drives the
// rest of it. Poses are in the caller's frame.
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
  // A stop need not be a station. It then counts for that robot alone, and only its last two do.
  void add_stop(int robot, const Station& stop);

  // What a robot at that pose has yet to drive of a departure; 0 unless it is on such a straight.
  double departure_left(int robot, const Pose& pose) const;

 private:
  std::vector<Station> stations_;
  std::map<int, std::deque<Station>> last_stops_;
};

}  // namespace carchase
