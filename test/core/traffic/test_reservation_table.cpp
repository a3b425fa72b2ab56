// The reservation table, by hand and against testing every reservation.
#include <set>

#include "carchase_core/traffic/look_ahead.hpp"
#include "carchase_core/traffic/safe_intervals.hpp"
#include "test/core/helpers/expect.hpp"
#include "test/core/helpers/scenes.hpp"

using namespace carchase;
using namespace carchase::test;

namespace {

using Found = std::multiset<const Reservation*>;

Found lookup(const ReservationTable& table, const Sweep& sweep, double begin, double end,
             int robot = -1) {
  std::vector<Nearby> near;
  table.collect(sweep.cover(), begin, end, robot, near);
  Found found;
  for (const Nearby& each : near) {
    EXPECT(each.begin <= each.reservation->begin && each.end >= each.reservation->end);
    found.insert(each.reservation);
  }
  return found;
}

void a_lookup_goes_by_place_time_and_robot() {
  ReservationTable table = empty_table(0.2);
  const Reservation held{square_at(10, 10), 5, 8, 0.2, 3};
  table.add(held);
  EXPECT(lookup(table, square_at(10, 10), 6, 7) == Found{&held});
  EXPECT(lookup(table, square_at(11.19, 10), 0, 5.01) == Found{&held});
  EXPECT(lookup(table, square_at(11.21, 10), 6, 7).empty());
  EXPECT(lookup(table, square_at(10, 10), 0, 4.99).empty());
  EXPECT(lookup(table, square_at(10, 10), 8.01, kInfinity).empty());
  EXPECT(lookup(table, square_at(10, 10), 6, 7, held.robot).empty());
}

void only_what_lasts_for_ever_is_parked() {
  ReservationTable table = empty_table();
  const Reservations path{{square_at(5, 5), 0, 4, 0, 1}, {square_at(6, 5), 4, kInfinity, 0, 1}};
  table.add(path);
  EXPECT(!table.empty() && table.parked() == std::vector{&path[1]});
  EXPECT(lookup(table, square_at(5.5, 5), 1e9, kInfinity) == Found{&path[1]});
  table.remove(path);
  EXPECT(table.empty() && table.parked().empty());
}

// Crowded into a corner and beyond the map's edge, so that buckets hold several blocks.
Reservation random_reservation(Random& random) {
  const Pose pose = Pose::at(8 * random.share() - 2, 8 * random.share() - 2, 7 * random.share());
  const Arc arc{2 * random.share() - 1, random.chance(0.5) ? 0 : 0.4 * random.share()};
  const Footprint& footprint = random.chance(0.2) ? kForklift.footprint : kTug.footprint;
  const double begin = 20 * random.share();
  return {Sweep::of(footprint, pose, arc), begin, begin + 3 * random.share(), 0.1, random.below(5)};
}

void no_conflict_is_missed_as_reservations_come_and_go() {
  Random random(1);
  Reservations all(600);
  for (Reservation& each : all) each = random_reservation(random);
  std::vector<bool> added(all.size());
  ReservationTable table = empty_table(0.1);
  std::size_t conflicts = 0, returned = 0;
  for (int turn = 0; turn < 3000; ++turn) {
    const int changed = random.below(all.size());
    added[changed] ? table.remove(all[changed]) : table.add(all[changed]);
    added[changed].flip();

    const Reservation probe = random_reservation(random);
    const Found found = lookup(table, probe.sweep, probe.begin, probe.end, probe.robot);
    returned += found.size();
    for (std::size_t i = 0; i < all.size(); ++i) {
      const bool eligible = added[i] && all[i].robot != probe.robot;
      const bool conflict =
          eligible && all[i].overlaps_in_time(probe) && all[i].shares_space(probe);
      conflicts += conflict;
      EXPECT(found.count(&all[i]) >= conflict && found.count(&all[i]) <= eligible);
    }
  }
  EXPECT(conflicts > 3000 && returned < 1.5 * conflicts);
}

// Whole paths make runs of several reservations, which the other lookups start from.
void no_conflict_with_a_path_is_missed() {
  Random random(2);
  std::vector<Reservations> paths(30);
  ReservationTable table = empty_table(0.1);
  for (std::size_t robot = 0; robot < paths.size(); ++robot) {
    Pose pose = Pose::at(8 * random.share(), 8 * random.share(), 7 * random.share());
    for (double time = 0; time < 20; time = paths[robot].back().end) {
      const Arc arc =
          random.chance(0.1) ? Arc{} : Arc{random.share() - 0.2, 0.8 * random.share() - 0.4};
      paths[robot].push_back(
          {Sweep::of(kTug.footprint, pose, arc), time, time + random.share(), 0.1, int(robot)});
      pose = advance(pose, arc);
    }
    table.add(paths[robot]);
  }
  for (; paths.size() > 20; paths.pop_back()) table.remove(paths.back());

  LookAhead ahead;
  SafeIntervals intervals;
  ahead.begin_search({&table}, 0);
  intervals.begin_search({&table}, 0);
  int conflicts = 0;
  for (int turn = 0; turn < 3000; ++turn) {
    const Reservation probe = random_reservation(random);
    const Found found = lookup(table, probe.sweep, probe.begin, probe.end, 0);
    bool any = false;
    for (std::size_t robot = 1; robot < paths.size(); ++robot) {
      for (const Reservation& each : paths[robot]) {
        const bool conflict = each.overlaps_in_time(probe) && each.shares_space(probe);
        EXPECT(found.count(&each) >= conflict);
        any |= conflict;
      }
    }
    conflicts += any;
    EXPECT(!any || ahead.blocker(probe.sweep, probe.gap, probe.begin, probe.end));
    intervals.look_at(probe.sweep, probe.gap, probe.begin);
    DepartureOptions options;
    options.from_rest = probe.begin;
    options.duration = probe.end - probe.begin;
    EXPECT(any == (intervals.departure(options, kInfinity, true) > probe.begin));
  }
  EXPECT(conflicts > 500 && conflicts < 2500);
}

}  // namespace

int main() {
  a_lookup_goes_by_place_time_and_robot();
  only_what_lasts_for_ever_is_parked();
  no_conflict_is_missed_as_reservations_come_and_go();
  no_conflict_with_a_path_is_missed();
}
