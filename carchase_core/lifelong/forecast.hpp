// When each robot of a live schedule will be where, given its real progress and the passing order.
// Times count from now.
//
// New legs are planned against these times, and their passing order follows from them. So however
// wrong the times turn out to be, the order stays complete and has no cycle.
#pragma once

#include <optional>

#include "carchase_core/lifelong/itinerary.hpp"
#include "carchase_core/traffic/reservation_table.hpp"

namespace carchase {

class Forecast {
 public:
  // Of a reservation: the distances between which it is driven. They are equal for a wait.
  struct Span {
    double begin, end;
  };

  // Throws a PlanningError if robots would wait for each other for ever, which is a bug. The
  // itineraries must not change while the forecast is in use.
  Forecast(const std::vector<Itinerary>& fleet, const Obstacles& map, double clearance);
  Forecast(const Forecast&) = delete;

  // When the robot finishes the move that ends at or after that place; 0 if it has.
  double time_at(int robot, double distance) const;
  // The farthest joint that it has got to by then.
  double distance_at(int robot, double time) const;

  // When its dwell at that place ends; 0 if it has none there.
  double leaves_at(int robot, double distance) const;

  // It is made when first asked for.
  const ReservationTable& table();
  // These two are for reservations in that table.
  Span span_of(const Reservation& reservation) const;
  // Lets `robot` come nearer than the clearance to where the other stands at that time.
  void allow_nearer(const Reservation& standing, int robot, double gap);

 private:
  struct Timed {
    const Stage* stage;
    const Leg::Move* move;
    double reaches;  // the move's end, at hand for searching
    double begin = 0, end = 0;
    bool certain = false;  // it is committed, and waits for nobody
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
  // Times the robot's moves up to and including that one.
  void time_up_to(int robot, std::size_t last);
  void reserve(int robot);

  const std::vector<Itinerary>& fleet_;
  const Obstacles& map_;
  double clearance_;
  std::vector<Run> runs_;
  std::optional<ReservationTable> table_;
};

}  // namespace carchase
