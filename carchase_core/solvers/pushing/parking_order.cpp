#include "carchase_core/solvers/pushing/parking_order.hpp"

namespace carchase {
namespace {

constexpr ParkingOrderTuning kTuning;

// Each sum of crossings starts at this value, which keeps the ratio of two sums finite.
constexpr double kLeastCrossing = 0.1;

}  // namespace

ParkingOrder::ParkingOrder(const Fleet& fleet, const ParkedPlan& plan, Random& random,
                           bool heeds_traps)
    : fleet_(fleet),
      plan_(plan),
      lanes_(fleet.empty_table()),
      crossings_(fleet.size()),
      blocking_(fleet.size()),
      parked_(fleet.size()),
      failures_(fleet.size()) {
  ReservationTable goals = fleet.empty_table();
  double radius = 0;
  for (int robot = 0; robot < fleet.size(); ++robot) {
    const Footprint& footprint = fleet.problem.footprint(robot);
    radius = std::max(radius, std::min(footprint.length(), footprint.width()) / 2);
    lanes_.add(fleet.unhindered(robot)->reservations);
    goals.add(fleet.unhindered(robot)->reservations.back());
    luck_.push_back(random.share());
    parked_[robot] = fleet.is_pinned(robot);
  }
  for (int robot = 0; robot < fleet.size(); ++robot) {
    const Reservations& lane = fleet.unhindered(robot)->reservations;
    for (std::size_t i = 0; i < lane.size(); ++i) {
      near_.clear();
      goals.collect(lane[i].sweep.cover(), 0, kInfinity, robot, near_);
      const double weight = 1 / (1 + kTuning.crossing_decay * double(lane.size() - i));
      for (const Nearby& each : near_)
        crossings_[robot].push_back({each.reservation->robot, weight});
    }
  }
  radius += fleet.settings.clearance;
  const std::shared_ptr<const Passages> passages = fleet.world().passages(radius, 0);
  if (passages->size() <= kCrowdTuning.most_cells) {
    pockets_.emplace(passages, kTuning.berth * radius);
    if (heeds_traps) traps_.emplace(passages, radius);
    if (const ReservationTable* reserved = fleet.query().surroundings.reserved) {
      for (const Reservation* parked : reserved->parked()) pockets_->park(parked->sweep.cover());
    }
  }
}

bool ParkingOrder::is_to_park(int robot) const {
  return !parked_[robot] && !fleet_.problem.robots[robot].idle;
}

std::vector<int> ParkingOrder::unparked() const {
  std::vector<int> robots;
  for (int robot = 0; robot < fleet_.size(); ++robot) {
    if (is_to_park(robot)) robots.push_back(robot);
  }
  return robots;
}

bool ParkingOrder::is_trap(int robot, const Box& box) const {
  if (fleet_.problem.robots[robot].idle) return false;
  return shuts_in(box) || (traps_ && traps_->contain(box) && !traps_->contain(goal_of(robot)) &&
                           !traps_->contain(plan_.parking_spot(robot).sweep.cover()));
}

void ParkingOrder::park(int robot) {
  parked_[robot] = true;
  if (pockets_) pockets_->park(goal_of(robot));
  if (traps_) traps_->park(goal_of(robot));
}

void ParkingOrder::unpark(int robot) {
  parked_[robot] = false;
  if (pockets_) pockets_->unpark(goal_of(robot));
  if (traps_) traps_->unpark(goal_of(robot));
}

void ParkingOrder::lanes_over(const Box& box, int robot, Blocking& found) const {
  near_.clear();
  found.lanes.clear();
  found.goals.clear();
  lanes_.collect(box, 0, kInfinity, robot, near_);
  for (const Nearby& each : near_) {
    const int other = each.reservation->robot;
    if (!is_to_park(other)) continue;
    if (each.end == kInfinity) found.goals.push_back(other);
    if (!std::count(found.lanes.begin(), found.lanes.end(), other)) found.lanes.push_back(other);
  }
}

double ParkingOrder::parking_price(int robot, const Pose& pose) const {
  lanes_over(fleet_.problem.footprint(robot).at(pose), robot, found_);
  const double steps = kTuning.lane_price * std::sqrt(double(found_.lanes.size())) +
                       kTuning.goal_price * double(found_.goals.size());
  return steps * fleet_.step_time(robot) + kTuning.remoteness_share *
                                               distance(pose, fleet_.problem.robots[robot].goal) *
                                               fleet_.agent(robot).model.cruising_pace();
}

double ParkingOrder::steps_in_use(int robot) const {
  const double arrival = fleet_.unhindered(robot)->arrival;
  near_.clear();
  plan_.fixed().collect(goal_of(robot), arrival, kInfinity, robot, near_);
  double last = arrival;
  for (const Nearby& each : near_) {
    if (each.end < kInfinity) last = std::max<double>(last, each.end);
  }
  return (last - arrival) / fleet_.step_time(robot);
}

std::vector<std::pair<double, int>> ParkingOrder::by_score() {
  const std::vector<int> robots = unparked();
  std::vector<double> crossed(fleet_.size(), kLeastCrossing), crossing = crossed;
  std::vector<double> blocked(fleet_.size());
  for (const int robot : robots) {
    for (const auto& [goal, weight] : crossings_[robot]) {
      if (is_to_park(goal)) crossed[goal] += weight, crossing[robot] += weight;
    }
    Blocking& own = blocking_[robot];
    if (own.path != plan_.paths()[robot]) {
      own.path = plan_.paths()[robot];
      lanes_over(plan_.parking_spot(robot).sweep.cover(), robot, own);
    }
    for (const int other : own.lanes) blocked[other] += kTuning.per_spot_on_lane;
    for (const int other : own.goals) blocked[other] += kTuning.per_spot_on_goal;
  }
  std::vector<std::pair<double, int>> scores;
  for (const int robot : robots) {
    scores.emplace_back(kTuning.per_crossing * std::log(crossed[robot] / crossing[robot]) +
                            blocked[robot] + kTuning.per_step_in_use * steps_in_use(robot) +
                            kTuning.per_failure * failures_[robot] + kTuning.chance * luck_[robot],
                        robot);
  }
  std::sort(scores.begin(), scores.end());
  return scores;
}

int ParkingOrder::next() {
  const std::vector<std::pair<double, int>> scores = by_score();
  if (!pockets_) return scores.front().second;
  for (const auto& candidate : scores) {
    pockets_->find(goal_of(candidate.second));
    if (std::none_of(scores.begin(), scores.end(), [&](const auto& other) {
          return other != candidate && pockets_->shut_in(goal_of(other.second));
        }))
      return candidate.second;
  }
  pockets_->forget();
  return scores.front().second;
}

}  // namespace carchase
