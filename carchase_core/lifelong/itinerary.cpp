#include "carchase_core/lifelong/itinerary.hpp"

#include <tuple>

namespace carchase {

void Itinerary::reframe(const Pose& from, const Pose& to) {
  const auto convert = [&](Pose& pose) { pose = relative(to, placed(from, pose)); };
  convert(start);
  if (trip.request) {
    PlanRequest request = *trip.request;
    convert(request.ends.goal);
    trip.request = std::make_shared<PlanRequest>(request);
  }
  for (Stage& stage : stages) {
    Leg leg = *stage.leg;
    convert(leg.path.start);
    for (Leg::Move& move : leg.moves) {
      convert(move.from);
      convert(move.sweep.middle);
    }
    stage.leg = std::make_shared<Leg>(std::move(leg));
    if (stage.with_load) convert(stage.with_load->middle);
  }
}

std::vector<Sweep> Itinerary::space_kept_for_ever() const {
  std::vector<Sweep> space{standing_at_end()};
  if (!stalled) return space;
  find_space_ahead([&](const Sweep& sweep, const Leg::Move&) {
    space.push_back(sweep);
    return false;
  });
  return space;
}

double Itinerary::unhindered_seconds(double waypoint) const {
  double seconds = progress.ready_in;
  find_move_ahead([&](const Stage& stage, int index) {
    const Leg::Move& move = stage.leg->moves[index];
    const double share = std::min(1.0, (move.end - progress.reached) / (move.end - move.begin));
    seconds += share * move.seconds * progress.pace;
    return move.end >= waypoint;
  });
  return seconds;
}

double Itinerary::waypoint_from(double distance) const {
  if (distance <= start_distance + kSamePlace) return start_distance;
  for (const Stage& stage : stages) {
    for (int i = 0; i < stage.count; ++i) {
      if (stage.leg->moves[i].end >= distance - kSamePlace) return stage.leg->moves[i].end;
    }
  }
  return end();
}

double Itinerary::first_splice() const {
  double distance = waypoint_from(progress.committed);
  for (const Stage& stage : stages) {
    if (stage.leg->moves[0].begin < distance)
      distance = waypoint_from(std::max(distance, stage.leg->departure_end));
  }
  return distance;
}

void Itinerary::split_at(double distance) {
  constexpr double kShortest = 0.005;
  for (Stage& stage : stages) {
    for (int i = 0; i < stage.count; ++i) {
      const Leg::Move whole = stage.leg->moves[i];
      // Just after a move's beginning, split a little later. Otherwise the next waypoint would be
      // the end of the whole move, and a robot that must stop at once would drive on to there.
      const double at = std::max(distance, whole.begin + kShortest);
      if (distance <= whole.begin + kSamePlace || at > whole.end - kShortest) continue;
      Leg leg = *stage.leg;
      const Step step = leg.path.steps[i];
      leg.path.steps.insert(leg.path.steps.begin() + i, step);
      leg.moves.insert(leg.moves.begin() + i, whole);
      const Footprint footprint = vehicle(leg.is_laden).footprint;
      const double share = (at - whole.begin) / (whole.end - whole.begin);
      leg.moves[i].end = leg.moves[i + 1].begin = at;
      leg.moves[i + 1].from = advance(whole.from, step.clothoid().part(0, share));
      for (const auto& [index, from, to] : {std::tuple(i, 0.0, share), {i + 1, share, 1.0}}) {
        const Clothoid part = step.clothoid().part(from, to);
        leg.path.steps[index].primitive = part.arc;
        leg.path.steps[index].ramp = part.ramp;
        leg.moves[index].sweep = sweep_along(footprint, leg.moves[index].from, part);
        leg.moves[index].seconds *= to - from;
      }
      stage.leg = std::make_shared<Leg>(std::move(leg));
      ++stage.count;
      return;
    }
  }
}

void Itinerary::cut_at(double waypoint) {
  while (!stages.empty() && stages.back().leg->moves[0].begin >= waypoint) stages.pop_back();
  if (!stages.empty() && stages.back().last().end > waypoint) {
    Stage& stage = stages.back();
    while (stage.last().end > waypoint) --stage.count;
    stage = {stage.leg, stage.count};
  }
  while (!rules.empty() && rules.back().follower_distance >= waypoint) rules.pop_back();
  const auto is_dropped = [&](const Visit& visit) { return visit.from >= waypoint; };
  visits.erase(std::remove_if(visits.begin(), visits.end(), is_dropped), visits.end());
  for (Visit& visit : visits) {
    if (visit.to > waypoint) visit.to = kInfinity;
  }
}

void Itinerary::forget_the_past() {
  while (!stages.empty() && stages.front().last().end <= progress.reached + kSamePlace) {
    const Stage& done = stages.front();
    start = done.end_pose();
    start_distance = done.last().end;
    start_departure = done.departure;
    starts_in_a_queue = done.end == Stage::End::kQueue;
    stages.erase(stages.begin());
  }
  const auto is_over = [&](const Visit& visit) {
    return visit.to <= progress.reached + kSamePlace;
  };
  visits.erase(std::remove_if(visits.begin(), visits.end(), is_over), visits.end());
}

void Itinerary::prune_rules() {
  std::sort(rules.begin(), rules.end(), [](const Rule& a, const Rule& b) {
    return std::tie(a.leader, a.follower_distance, b.leader_distance, a.notice) <
           std::tie(b.leader, b.follower_distance, a.leader_distance, b.notice);
  });
  std::size_t kept = 0;
  for (const Rule& rule : rules) {
    if (kept == 0 || !rules[kept - 1].implies(rule)) rules[kept++] = rule;
  }
  rules.resize(kept);
  std::stable_sort(rules.begin(), rules.end(), [](const Rule& a, const Rule& b) {
    return a.follower_distance < b.follower_distance;
  });
}

}  // namespace carchase
