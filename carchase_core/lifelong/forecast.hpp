// Predicts when each robot of a live schedule will be where, from its real progress and the passing
// order. Times are in seconds from now.
//
// New legs are planned against these times, and their passing order follows from the same times. So
// the order stays complete and free of cycles, however wrong the times turn out to be.
//
// A forecast is kept up to date as legs are added: `revise` gives one robot the times that its
// search found, and leaves all other robots' times alone.
#pragma once

#include <map>
#include <optional>

#include "carchase_core/lifelong/itinerary.hpp"
#include "carchase_core/traffic/reservation_table.hpp"

namespace carchase {

class Forecast {
 public:
  // Two distances, or two times.
  struct Span {
    double begin, end;
  };

  // Throws a PlanningError if robots would wait for each other for ever, which is a bug. After a
  // change of an itinerary, the forecast must be revised or dropped.
  Forecast(const std::vector<Itinerary>& fleet, const Obstacles& map, double clearance);
  Forecast(const Forecast&) = delete;

  const std::vector<Itinerary>& fleet() const { return fleet_; }
  // Returns the times from and until which the visit takes its slot.
  Span times_of(int robot, const Visit& visit) const;
  // Returns the time at which the robot finishes the first move that ends at or beyond the
  // distance. Returns 0 if the robot is already there.
  double time_at(int robot, double distance) const;
  // Returns the time from which the robot's move beyond that waypoint is reserved.
  double sets_off_at(int robot, double waypoint) const;
  // Returns the distance of the last waypoint that the robot has reached by that time.
  double distance_at(int robot, double time) const;

  // Returns the time at which the robot ends its dwell at that distance, or 0 if no stage ends
  // there. For a distance that is already reached, returns the robot's `ready_in`.
  double leaves_at(int robot, double distance) const;

  // The robot must have a next stop.
  Arrival arrival_of(int robot) const;

  // Returns the reservations of all robots. The table is built on the first call.
  const ReservationTable& table();
  // The next two methods take a reservation from that table. This one returns the robot's distances
  // at its beginning and end, which are equal for a wait.
  Span span_of(const Reservation& reservation) const;
  // Lets `robot` come within `gap` metres of the other robot's `standing` reservation, instead of
  // keeping the clearance.
  void allow_nearer(const Reservation& standing, int robot, double gap);

  void forbid_nearer();  // takes back all `allow_nearer`

  // The robot's itinerary has been replaced beyond `splice`. `times` has the times for which each
  // new move is reserved. The robot keeps its last pose for `stay` seconds. That is finite only for
  // a robot that is about to get new legs, while another robot is planned first.
  void revise(int robot, double splice, const std::vector<Span>& times, double stay = kInfinity);
  // Takes in the robot's new progress. Its unfinished moves keep their times. Returns false if
  // those times do not fit the progress, and the whole forecast is then invalid.
  bool update_progress(int robot);
  // `roll_back` takes back all revisions since the last `mark`.
  void mark() { marked_.clear(); }
  void roll_back();

 private:
  struct Timed {
    double reaches;  // the robot's distance at the move's end
    double reserved_from = 0, end = 0;
    double dwell = -1;  // at the move's end; negative unless a stage ends there
  };
  struct Run {
    std::vector<Timed> moves;
    double stay = kInfinity;
    Reservations reservations;
    std::vector<Span> spans;
    NeighbourGaps gaps;
  };
  class Timing;

  std::unique_ptr<Run> untimed_run(int robot) const;
  std::size_t index_at(int robot, double distance) const;
  void reserve(int robot);

  const std::vector<Itinerary>& fleet_;
  const Obstacles& map_;
  double clearance_;
  // The table points into the runs, so they must stay in place.
  std::vector<std::unique_ptr<Run>> runs_;
  std::map<int, std::unique_ptr<Run>> marked_;
  std::optional<ReservationTable> table_;
};

}  // namespace carchase
