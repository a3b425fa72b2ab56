// Predicts when each robot of a live schedule will be where, from its real progress and the passing
// order. Times are in seconds from now.
//
// New legs are planned against these times, and their passing order follows from the same times. So
// the order stays complete and free of cycles, however wrong the times turn out to be.
#pragma once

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

  // Throws a PlanningError if robots would wait for each other for ever, which is a bug. The
  // itineraries must not change while the forecast is in use.
  Forecast(const std::vector<Itinerary>& fleet, const Obstacles& map, double clearance);
  Forecast(const Forecast&) = delete;

  const std::vector<Itinerary>& fleet() const { return fleet_; }
  // Returns the times from and until which the visit takes its slot.
  Span times_of(int robot, const Visit& visit) const;
  // Returns the time at which the robot finishes the first move that ends at or beyond the
  // distance. Returns 0 if the robot is already there.
  double time_at(int robot, double distance) const;
  // Returns the distance of the last waypoint that the robot has reached by that time.
  double distance_at(int robot, double time) const;

  // Returns the time at which the robot ends its dwell at that distance, or 0 if no stage ends
  // there. For a distance that is already reached, returns the robot's `ready_in`.
  double leaves_at(int robot, double distance) const;

  // Returns the reservations of all robots. The table is built on the first call.
  const ReservationTable& table();
  // The next two methods take a reservation from that table. This one returns the robot's distances
  // at its beginning and end, which are equal for a wait.
  Span span_of(const Reservation& reservation) const;
  // Lets `robot` come within `gap` metres of the other robot's `standing` reservation, instead of
  // keeping the clearance.
  void allow_nearer(const Reservation& standing, int robot, double gap);

 private:
  struct Timed {
    const Stage* stage;
    const Leg::Move* move;
    double reaches;  // a copy of `move->end`, for fast searching
    double begin = 0, end = 0;
    bool certain = false;  // true if the move is committed, and waits for nobody

    double reserved_from() const { return certain ? 0 : std::max(0.0, begin - move->lead); }
  };
  struct Run {
    std::vector<Timed> moves;
    std::size_t timed = 0, next_rule = 0;
    bool busy = false, has_waited = false;
    Reservations reservations;
    std::vector<Span> spans;
    NeighbourGaps gaps;
  };

  std::size_t index_at(int robot, double distance) const;
  // Computes the times of the robot's moves, up to and including the move with index `last`.
  void time_up_to(int robot, std::size_t last);
  void reserve(int robot);

  const std::vector<Itinerary>& fleet_;
  const Obstacles& map_;
  double clearance_;
  std::vector<Run> runs_;
  std::optional<ReservationTable> table_;
};

}  // namespace carchase
