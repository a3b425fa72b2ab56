#include "carchase_core/lifelong/parking_spots.hpp"

#include <queue>
#include <unordered_map>

namespace carchase {
namespace {

constexpr ParkingTuning kTuning;
// In microseconds: the work of pricing the spots in one cell.
constexpr double kWorkOfACell = 2;

struct Found {
  double price;
  Pose pose;
};

// Inserts the spot into `best`, which holds up to `count` spots in order of price. Of two spots
// that are closer than `apart`, only the cheaper stays.
void keep(std::vector<Found>& best, const Found& found, double apart, std::size_t count) {
  const auto close = [&](const Found& other) { return distance(other.pose, found.pose) < apart; };
  for (const Found& other : best) {
    if (close(other) && other.price <= found.price) return;
  }
  best.erase(std::remove_if(best.begin(), best.end(), close), best.end());
  const auto dearer = [&](const Found& other) { return other.price > found.price; };
  best.insert(std::find_if(best.begin(), best.end(), dearer), found);
  if (best.size() > count) best.pop_back();
}

}  // namespace

bool meets_any(const Sweep& sweep, const std::vector<Sweep>& others, double gap) {
  return std::any_of(others.begin(), others.end(), [&](const Sweep& other) {
    const double reach = sweep.footprint.reach() + other.footprint.reach() + gap +
                         std::abs(sweep.arc.length) + std::abs(other.arc.length);
    return std::abs(sweep.middle.x - other.middle.x) < reach &&
           std::abs(sweep.middle.y - other.middle.y) < reach && sweeps_meet(sweep, other, gap);
  });
}

ParkingSpots::ParkingSpots(const World& world, const CapacityZones& zones,
                           std::vector<Pose> stations, double clearance, const Lanes& lanes,
                           int fleet_size)
    : world_(world),
      zones_(zones),
      stations_(std::move(stations)),
      clearance_(clearance),
      lanes_(lanes),
      fleet_size_(fleet_size) {
  std::sort(stations_.begin(), stations_.end(),
            [](const Pose& a, const Pose& b) { return a.x < b.x; });
}

bool ParkingSpots::is_clear(const ParkingQuery& query, const Pose& pose) const {
  const Footprint& footprint = query.vehicle.footprint;
  const Box box = footprint.at(pose);
  const double room = clearance_ + kTuning.station_room * footprint.size();
  const double reach = 2 * footprint.reach() + room;
  const auto left = [&](const Pose& station) { return station.x < pose.x - reach; };
  for (auto station = std::partition_point(stations_.begin(), stations_.end(), left);
       station != stations_.end() && station->x < pose.x + reach; ++station) {
    if (closer_than(box, footprint.at(*station), room)) return false;
  }
  return is_out_of_the_way(query, pose) && may_park(footprint, pose);
}

bool ParkingSpots::may_park(const Footprint& footprint, const Pose& pose) const {
  const Footprint with_room = footprint.grown(zones_.margin());
  return !world_.forbids_parking(footprint.at(pose), 2 * zones_.margin()) &&
         !zones_.touches_any(Sweep::standing(with_room, pose));
}

bool ParkingSpots::is_out_of_the_way(const ParkingQuery& query, const Pose& pose) const {
  const Footprint& footprint = query.vehicle.footprint;
  return !meets_any(Sweep::standing(footprint, pose), query.keep_off,
                    clearance_ + footprint.size() / 10);
}

bool ParkingSpots::can_turn_round(const Vehicle& vehicle, const Pose& pose) const {
  if (vehicle.reverse_speed > 0) return true;
  constexpr int kArcs = 16, kStarts = 3;
  const Footprint& footprint = vehicle.footprint;
  const auto drive = [&](Pose& from, const Arc& arc) {
    const bool open = !world_.obstacles().hits(Sweep::of(footprint, from, arc), clearance_);
    from = advance(from, arc);
    return open;
  };
  Pose start = pose;
  for (int n = 0; n < kStarts && (n == 0 || drive(start, {footprint.length(), 0})); ++n) {
    for (const int side : {1, -1}) {
      const Arc arc{2 * kPi * vehicle.turning_radius / kArcs, side * 2 * kPi / kArcs};
      int done = 0;
      for (Pose at = start; done < kArcs && drive(at, arc);) ++done;
      if (done == kArcs) return true;
    }
  }
  return false;
}

bool ParkingSpots::can_drive_on(const Vehicle& vehicle, const Pose& pose) const {
  const Sweep ahead = Sweep::of(vehicle.footprint, pose, {vehicle.turning_radius, 0});
  return vehicle.reverse_speed > 0 || !world_.obstacles().hits(ahead, clearance_);
}

bool ParkingSpots::can_be_passed(const Sweep& standing) const {
  const auto has_room = [&](double Footprint::* side) {
    Footprint lane = standing.footprint;
    lane.*side += standing.footprint.width() + 3 * clearance_;
    return !world_.obstacles().hits(lane.at(standing.middle), 0);
  };
  return has_room(&Footprint::left) || has_room(&Footprint::right);
}

double ParkingSpots::nuisance(const Vehicle& vehicle, const Pose& pose) const {
  const Footprint& footprint = vehicle.footprint;
  const bool narrow = !can_be_passed(Sweep::standing(footprint, pose));
  const double robots = lanes_.share(footprint.grown(clearance_).at(pose)) * fleet_size_;
  return (kTuning.lane_price * robots + kTuning.narrow_price * narrow) * footprint.size() / 2;
}

double ParkingSpots::price(const ParkingQuery& query, const Pose& pose, double travel, double most,
                           SafeIntervals& intervals) const {
  const Vehicle& vehicle = query.vehicle;
  // A spot needs more room than the clearance, so that it is easy to drive into.
  if (world_.obstacles().hits(vehicle.footprint.at(pose),
                              clearance_ + vehicle.footprint.size() / 8))
    return kInfinity;
  double metres = travel + nuisance(vehicle, pose);
  double arrival = query.time + travel / vehicle.top_speed();
  if (query.from) {
    const double coming = distance(*query.from, pose);
    metres +=
        kTuning.detour_share * std::max(0.0, coming + travel - distance(*query.from, query.near));
    arrival = query.time - travel / vehicle.top_speed();
  }
  if (metres >= most || !is_clear(query, pose)) return kInfinity;
  if (!can_turn_round(vehicle, pose)) metres += kTuning.trap_price * vehicle.footprint.size() / 2;
  // Add the time for which the robot would have to wait until others have finished with the spot.
  intervals.look_at(Sweep::standing(vehicle.footprint, pose), clearance_, arrival);
  DepartureOptions stay;
  stay.from_rest = arrival;
  stay.duration = query.until - arrival;
  return metres + (intervals.departure(stay, kInfinity, true) - arrival) * vehicle.top_speed();
}

// Floods the cells round `query.near`, nearest first. In each cell it tries three headings: the
// direction of the flood, and the two nearest axes of the map.
std::vector<Pose> ParkingSpots::find(const ParkingQuery& query, const ReservationTable& table,
                                     std::size_t count, const Deadline& deadline) const {
  const Footprint& footprint = query.vehicle.footprint;
  const double radius = std::min(footprint.length(), footprint.width()) / 2 + clearance_;
  const auto passages =
      world_.passages(radius, world_.obstacles().whole_body_inside() ? 0 : footprint.reach());
  const double side = passages->side();
  SafeIntervals intervals;
  Surroundings surroundings;
  surroundings.planned = &table;
  intervals.begin_search(surroundings, query.robot);

  struct Entry {
    double travel;
    int column, row;
    Point heading;  // the flood's direction over the last few cells
    bool operator<(const Entry& other) const { return travel > other.travel; }
  };
  std::priority_queue<Entry> open;
  std::unordered_map<int, double> travels;
  const Box middle = footprint.at(world_.outside_dock(query.near, query.from.has_value()));
  open.push({0, passages->column_at(middle.x), passages->row_at(middle.y), {0, 0}});
  std::vector<Found> best;
  for (std::size_t cells = 0; !open.empty() && cells < kTuning.most_cells; ++cells) {
    deadline.count(kWorkOfACell);
    const Entry at = open.top();
    open.pop();
    const double most = best.size() == count ? best.back().price : kInfinity;
    if (at.travel >= most || (!best.empty() && at.travel > best[0].price + 4 * footprint.size()))
      break;
    const auto known = travels.find(at.row * passages->columns() + at.column);
    if (known != travels.end() && known->second < at.travel) continue;
    passages->for_neighbours(
        {std::int16_t(at.column), std::int16_t(at.row)}, [&](int column, int row, bool diagonal) {
          const double travel = at.travel + side * (diagonal ? 1.4 : 1);
          const auto [slot, fresh] =
              travels.try_emplace(row * passages->columns() + column, travel);
          if (!fresh && slot->second <= travel) return;
          slot->second = travel;
          open.push({travel,
                     column,
                     row,
                     {0.7 * at.heading.x + column - at.column, 0.7 * at.heading.y + row - at.row}});
        });
    const double onwards = std::atan2(at.heading.y, at.heading.x) + (query.from ? kPi : 0);
    const double axis = kPi / 2 * std::round(onwards / (kPi / 2));
    const Point centre = passages->middle(at.column, at.row);
    for (const double yaw : {onwards, axis, axis + (onwards > axis ? 1 : -1) * kPi / 2}) {
      const Pose pose = advance(Pose::at(centre.x, centre.y, yaw),
                                Arc{(footprint.back - footprint.front) / 2, 0});
      // Turning to another heading takes room and time.
      const double travel =
          at.travel + std::abs(wrap(yaw - onwards)) * query.vehicle.turning_radius;
      if (const double metres = price(query, pose, travel, most, intervals); metres < most)
        keep(best, {metres, pose}, kTuning.least_apart * footprint.size(), count);
    }
  }
  std::vector<Pose> poses;
  for (const Found& found : best) poses.push_back(found.pose);
  return poses;
}

}  // namespace carchase
