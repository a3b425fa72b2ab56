// Safe intervals at one crossing, where others are at known times.
#include "carchase_core/traffic/safe_intervals.hpp"
#include "test/core/helpers/expect.hpp"
#include "test/core/helpers/scenes.hpp"

using namespace carchase;
using namespace carchase::test;

namespace {

constexpr int kOwn = 0;
const Sweep kCrossing = square_at(10, 10);

Reservation visit(int robot, double begin, double end) { return {kCrossing, begin, end, 0, robot}; }

// Has looked at the crossing from time 0 on.
struct Crossing : SafeIntervals {
  Reservations hard, soft;
  ReservationTable hard_table = empty_table(1), soft_table = empty_table(1);

  explicit Crossing(Reservations hard_ones, Reservations soft_ones = {},
                    const ReservationTable* Surroundings::* role = &Surroundings::planned)
      : hard(std::move(hard_ones)), soft(std::move(soft_ones)) {
    hard_table.add(hard);
    soft_table.add(soft);
    Surroundings surroundings;
    surroundings.*role = &hard_table;
    surroundings.soft = &soft_table;
    begin_search(surroundings, kOwn);
    look_at(kCrossing, 0, 0);
  }
};

// A move of two seconds, by a robot that is ready at `time` and changes speed at once.
DepartureOptions ready_at(double time) {
  DepartureOptions options;
  options.duration = 2;
  options.rolling = options.from_rest = time;
  return options;
}

void a_move_takes_the_first_interval_that_is_long_enough() {
  Reservations visits{visit(1, 3, 5), visit(2, 6, 8), visit(3, 10, 11)};
  for (const auto role :
       {&Surroundings::reserved, &Surroundings::planned, &Surroundings::constraints}) {
    std::rotate(visits.begin(), visits.begin() + 1, visits.end());
    Crossing crossing(visits, {}, role);
    EXPECT(crossing.departure(ready_at(1), kInfinity, true) == 1);
    EXPECT(crossing.departure(ready_at(1.1), kInfinity, true) == 8);
    EXPECT(crossing.departure(ready_at(8.1), kInfinity, false) == 11);
    EXPECT(crossing.departure(ready_at(1.1), 7.9, true) == kInfinity);
  }
}

void a_parked_robot_closes_the_crossing_for_good() {
  Crossing crossing({visit(1, 3, kInfinity)});
  EXPECT(crossing.departure(ready_at(0), kInfinity, true) == 0);
  EXPECT(crossing.departure(ready_at(2), kInfinity, true) == kInfinity);
  EXPECT(crossing.cheapest_parking(0, 1) == kInfinity);
}

void only_other_robots_within_the_gap_count() {
  Crossing crossing({visit(kOwn, 0, 9), {square_at(11.3, 10), 0, 5, 0, 1}});
  crossing.look_at(kCrossing, 0.29, 0);
  EXPECT(crossing.departure(ready_at(0), kInfinity, true) == 0);
  crossing.look_at(kCrossing, 0.31, 0);
  EXPECT(crossing.departure(ready_at(0), kInfinity, true) == 5);
}

void a_robot_that_has_to_stop_needs_its_ramp_too() {
  DepartureOptions options = ready_at(5.25);
  options.from_rest = 7.25;
  options.rest_lead = 1;
  EXPECT(Crossing({visit(1, 3, 5)}).departure(options, kInfinity, true) == 5.25);
  EXPECT(Crossing({visit(1, 3, 7)}).departure(options, kInfinity, true) == 8);
  options.rolling_lead = 0.5;
  EXPECT(Crossing({visit(1, 3, 5)}).departure(options, kInfinity, true) == 7.25);
}

void soft_robots_may_be_ignored_and_are_then_counted_once() {
  Crossing crossing({visit(1, 0, 1)}, {visit(7, 1, 2), visit(7, 2, 3), visit(4, 2.5, 6)});
  EXPECT(crossing.departure(ready_at(0), kInfinity, true) == 6);
  EXPECT(crossing.departure(ready_at(0), kInfinity, false) == 1);
  const SoftConflicts found = crossing.soft_conflicts(0.75, {0, 2});
  EXPECT(found.count == 2 && found.robot == 4);
  EXPECT(crossing.soft_conflicts(6, {0, 2}).count == 0);
  EXPECT(crossing.soft_conflicts(6, {0.5, 2}).count == 1);
}

void an_interval_ends_when_the_next_robot_comes() {
  Crossing crossing({visit(1, 0, 2), visit(2, 9, 10), visit(3, 20, 21)}, {visit(4, 5, 6)});
  const SafeInterval early = crossing.safe_interval(kCrossing, 0, 2);
  EXPECT(early.end == 5 && early.hard_end == 9);
  const SafeInterval last = crossing.safe_interval(kCrossing, 0, 21);
  EXPECT(last.end == kInfinity && last.hard_end == kInfinity);
  EXPECT(crossing.free_after(2, 10, true) == 3 && crossing.free_after(2, 10, false) == 7);
  EXPECT(crossing.free_after(2, 1, true) == 1);
  EXPECT(std::abs(crossing.next_opening(2, {0.5, 2}, kInfinity) - 6.5) < 1e-4);
  EXPECT(crossing.next_opening(2, {0.5, 2}, 4) == kInfinity);
  EXPECT(crossing.next_opening(21, {0, 2}, kInfinity) == kInfinity);
}

void parking_waits_for_a_soft_robot_only_if_that_is_cheaper() {
  Crossing crossing({visit(1, 2, 4)}, {visit(2, 8, 10), visit(3, 50, 60)});
  EXPECT(crossing.cheapest_parking(0, 1) == 4 + 2);
  EXPECT(crossing.cheapest_parking(0, 20) == 10 + 20);
  EXPECT(crossing.cheapest_parking(0, 100) == 60);
}

}  // namespace

int main() {
  a_move_takes_the_first_interval_that_is_long_enough();
  a_parked_robot_closes_the_crossing_for_good();
  only_other_robots_within_the_gap_count();
  a_robot_that_has_to_stop_needs_its_ramp_too();
  soft_robots_may_be_ignored_and_are_then_counted_once();
  an_interval_ends_when_the_next_robot_comes();
  parking_waits_for_a_soft_robot_only_if_that_is_cheaper();
}
