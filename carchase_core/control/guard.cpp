#include "carchase_core/control/guard.hpp"

#include "carchase_core/control/margins.hpp"

namespace carchase::control {
namespace {

// A robot is closing in on another if their gap will shrink by more than this many metres.
constexpr double kClosing = 0.005;
// The factor by which a path error may grow before it is steered out.
constexpr double kGrowth = 1.5;
// During a manoeuvre, a neighbour may be this many metres nearer than was planned for.
constexpr double kManoeuvreSlack = 0.015;

double least_gap(const std::vector<Box>& first, const std::vector<Box>& second) {
  double least = kInfinity;
  for (const Box& a : first) {
    for (const Box& b : second) {
      if (separation(a, b) < least) least = std::min(least, gap_between(a, b));
    }
  }
  return least;
}

// Returns the least gap to allow where the plan itself brings two robots closer than the margin, as
// at a tight start.
double tolerated(double planned_gap) { return std::max(planned_gap, 0.0) - kUnavoidableError; }

double clearance_of(const GuardedRobot& robot) { return robot.tracker->segment().clearance; }

}  // namespace

Obstruction Guard::obstruction(int robot) {
  GuardedRobot& own = everyone_.at(robot);
  if (own.tracker->manoeuvre) return obstruction_of_manoeuvre(own);
  Obstruction first{obstruction_by_the_map(own), ""};
  for (GuardedRobot* other : neighbours(own, 0)) {
    if (!is_in_doubt(own, *other)) continue;
    if (const double place = obstruction_by(own, *other); place < first.place)
      first = {place, other->name};
  }
  return first;
}

Obstruction Guard::obstruction_of_manoeuvre(const GuardedRobot& own) {
  const Manoeuvre& manoeuvre = *own.tracker->manoeuvre;
  const std::vector<Box> envelope = manoeuvre.envelope();
  for (GuardedRobot* other : neighbours(own, reach_of(envelope, own.pose))) {
    double least = margin(own, *other);
    const auto planned = manoeuvre.planned_gaps.find(other->name);
    if (planned != manoeuvre.planned_gaps.end()) least = std::min(least, planned->second);
    if (least_gap(envelope, other->envelope().footprints) < least - kManoeuvreSlack)
      return {own.tracker->progress, other->name};
  }
  return {};
}

std::map<std::string, double> Guard::gaps(int robot, const std::vector<Box>& envelope) {
  const GuardedRobot& own = everyone_.at(robot);
  std::map<std::string, double> found;
  for (GuardedRobot* other : neighbours(own, reach_of(envelope, own.pose)))
    found[other->name] = least_gap(envelope, other->envelope().footprints);
  return found;
}

std::vector<Surrounding> Guard::surroundings(int robot, const std::vector<Box>& planned) {
  const GuardedRobot& own = everyone_.at(robot);
  std::vector<Surrounding> found;
  for (GuardedRobot* other :
       neighbours(own, reach_of(planned, own.pose) + settings_.max_path_error)) {
    const Envelope& envelope = other->envelope();
    double kept = margin(own, *other);
    if (may_be_close(own, *other))
      kept = std::min(kept, tolerated(least_gap(planned, envelope.planned)));
    found.push_back({other->name, envelope.footprints, kept});
  }
  return found;
}

std::vector<GuardedRobot*> Guard::neighbours(const GuardedRobot& own, double further) {
  const double reach = own.radius + further + std::max(clearance_of(own), settings_.max_path_error);
  std::vector<GuardedRobot*> near;
  for (GuardedRobot& other : everyone_) {
    if (square(other.x - own.x) + square(other.y - own.y) < square(other.radius + reach) &&
        &other != &own)
      near.push_back(&other);
  }
  return near;
}

bool Guard::is_planned_for(const GuardedRobot& own, const GuardedRobot& other) const {
  return !own.is_lost && !other.is_lost && sources_.planned_together(own.name, other.name);
}

// True if the two robots may be close because they were planned so, and not because of an error.
bool Guard::may_be_close(const GuardedRobot& own, const GuardedRobot& other) const {
  const auto has_fallen_back = [&](const Tracker* tracker) {
    return tracker && tracker->reached - tracker->progress > settings_.max_path_error / 2;
  };
  return (clearance_of(own) == 0 || sources_.are_close(own.name, other.name)) &&
         !has_fallen_back(own.tracker) && !has_fallen_back(other.tracker) &&
         is_planned_for(own, other);
}

double Guard::margin(const GuardedRobot& own, const GuardedRobot& other) const {
  if (clearance_of(own) == 0) return other.is_lost ? settings_.max_path_error / 2 : 0;
  // Where plans keep two robots apart, their localisation errors are allowed for already.
  return localisation_margin(clearance_of(own), settings_) * (is_planned_for(own, other) ? 1 : 2);
}

// True if the passing order alone may not keep the two robots apart.
bool Guard::is_in_doubt(const GuardedRobot& own, const GuardedRobot& other) const {
  if (!is_planned_for(own, other)) return true;
  // An uncontrolled robot obeys no rules, and may come to rest on the path of a robot that is late.
  if (other.uncontrolled && other.uncontrolled->has_a_trajectory) return true;
  double clearance = clearance_of(own);
  // Without a clearance, a path error cannot be told from a planned near miss. So check only a
  // robot whose error is unknown.
  if (clearance == 0) return other.error == kInfinity;
  if (other.uncontrolled || other.tracker->cancelled || sources_.are_close(own.name, other.name))
    return true;
  if (other.tracker->is_busy()) clearance = std::min(clearance, clearance_of(other));
  return kGrowth * (own.error + other.error) > clearance - margin(own, other);
}

double Guard::obstruction_by(GuardedRobot& own, GuardedRobot& other) {
  const double least = margin(own, other);
  if (separation(own.cover(), other.cover()) > least) return kInfinity;
  const std::vector<Passing>& ahead = own.forecast();
  const Envelope& envelope = other.envelope();
  const Footprint& footprint = own.vehicle.footprint;
  const Box at_first = footprint.at(ahead[0].pose());
  const bool close = may_be_close(own, other);
  for (std::size_t i = 1; i < ahead.size(); ++i) {
    const Box box = footprint.at(ahead[i].pose());
    for (std::size_t j = 0; j < envelope.footprints.size(); ++j) {
      const Box& theirs = envelope.footprints[j];
      if (separation(box, theirs) >= least) continue;
      double allowed = std::min(least, gap_between(at_first, theirs) - kClosing);
      if (close) {
        const double planned = gap_between(footprint.at(ahead[i].planned), envelope.planned[j]);
        allowed = std::min(allowed, tolerated(planned));
      }
      if (gap_between(box, theirs) < allowed) return ahead[i - 1].place;
    }
  }
  return kInfinity;
}

double Guard::obstruction_by_the_map(GuardedRobot& own) {
  const Segment& segment = own.tracker->segment();
  const double kept = localisation_margin(segment.clearance, settings_);
  const double least = segment.least_room(own.tracker->progress, own.horizon());
  if (kGrowth * own.tracker->path_error < least - kept - kUnavoidableError) return kInfinity;
  const std::vector<Passing>& ahead = own.forecast();
  for (std::size_t i = 0; i < ahead.size(); ++i) {
    const double swing = std::sin(ahead[i].turn);
    const double front = ahead[i].across + own.vehicle.footprint.front * swing;
    const double back = ahead[i].across - own.vehicle.footprint.back * swing;
    const SegmentArc& arc = segment.arc_at(ahead[i].place);
    if (std::max(front, back) > usable_room(arc.room_left, kept) ||
        -std::min(front, back) > usable_room(arc.room_right, kept))
      return ahead[i - (i > 0)].place;
  }
  return kInfinity;
}

}  // namespace carchase::control
