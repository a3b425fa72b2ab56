#include "carchase_core/timing/final_check.hpp"

#include "carchase_core/status.hpp"
#include "carchase_core/timing/contacts.hpp"

namespace carchase {
namespace {

// Limits may be missed by this factor, for samples that were rounded on their way through a file.
constexpr double kSlack = 1.001;

std::string at_time(double time) { return " at t=" + decimal(time, 2); }

std::vector<std::string> driving_faults(const Robot& robot, const Track& track, double tolerance) {
  const Vehicle& vehicle = robot.vehicle;
  const auto& samples = track.samples;
  std::vector<std::string> faults;
  unsigned reported = 0;
  const auto require = [&](int rule, bool holds, const char* what, double time) {
    if (holds || reported >> rule & 1) return;
    reported |= 1 << rule;
    faults.push_back(what + at_time(time));
  };
  double last_speed = 0, last_duration = 0;
  for (std::size_t i = 0; i < samples.size(); ++i) {
    const auto& [time, pose, joint, travel] = samples[i];
    const bool last = i + 1 == samples.size();
    const double duration = last ? 0 : samples[i + 1].time - time,
                 length = std::abs(joint.move.length);
    const double speed = duration > 0 ? joint.move.length / duration : 0;
    require(0, last || duration > 0, "goes back in time", time);
    require(1, joint.slip <= 2 * tolerance, "slides sideways", time);
    require(2,
            std::abs(joint.move.turn) * vehicle.turning_radius <= length * kSlack + 2 * tolerance,
            "turns too tightly", time);
    const double limit = vehicle.speed(joint.move.direction());
    require(3, length <= limit * duration * kSlack + tolerance,
            limit > 0 ? "exceeds its speed limit" : "reverses", time);
    require(4,
            vehicle.acceleration == 0 ||
                std::abs(speed - last_speed) <=
                    vehicle.acceleration * (duration + last_duration) / 2 * kSlack + 1e-3,
            "accelerates too hard", time);
    last_speed = speed;
    last_duration = duration;
  }
  const auto require_end = [&](const Pose& wanted, const Pose& got, const std::string& end) {
    const double metres = distance(wanted, got), radians = std::abs(wrap(wanted.yaw - got.yaw));
    if (metres <= tolerance && radians <= tolerance) return;
    faults.push_back("misses its " + end + " by " + decimal(metres, 3) + " m and " +
                     decimal(radians, 3) + " rad");
  };
  require_end(robot.start, samples.front().pose, "start");
  require_end(robot.goal, samples.back().pose, "goal");
  return faults;
}

void add_measures(const Track& track, Measures& measures) {
  double arrival = 0;
  for (std::size_t i = 0; i + 1 < track.samples.size(); ++i) {
    const double length = track.samples[i].onward.move.length;
    measures.length += std::abs(length);
    if (length < 0) measures.reverse_length -= length;
    if (std::abs(length) > 1e-8) arrival = track.samples[i + 1].time;
  }
  measures.flowtime += arrival;
  measures.makespan = std::max(measures.makespan, arrival);
}

}  // namespace

Verdict check(const Problem& problem, const std::vector<Track>& tracks, const Obstacles& map,
              const CheckRules& rules, Workers& workers, const Deadline& deadline) {
  std::vector<std::vector<std::string>> own_faults(tracks.size());
  std::vector<Mover> movers(problem.size());
  workers.run(problem.planned(), deadline, [&](int robot, int) {
    deadline.check();
    movers[robot] = Mover::planned(problem, robot, tracks[robot], map, rules);
    own_faults[robot] = driving_faults(problem.robots[robot], tracks[robot], rules.tolerance);
    if (const auto time = contact_with_map(movers[robot], map, rules, deadline)) {
      own_faults[robot].push_back((rules.clearance > 0 ? "is too near" : "is in") +
                                  std::string(" an obstacle or the map's edge") + at_time(*time));
    }
  });
  for (int robot = problem.planned(); robot < problem.size(); ++robot) {
    movers[robot] = Mover::reserved(problem.reserved[robot - problem.planned()]);
  }

  Verdict verdict;
  std::vector<bool> at_fault(problem.size());
  for (int robot = 0; robot < problem.planned(); ++robot) {
    add_measures(tracks[robot], verdict.measures);
    for (const std::string& fault : own_faults[robot]) {
      verdict.faults.push_back(problem.names[robot] + " " + fault);
      at_fault[robot] = true;
    }
  }
  for (const Contact& contact :
       contacts_between(movers, problem.planned(), rules, workers, deadline)) {
    verdict.faults.push_back(list_names(problem.names, {contact.first, contact.second}) +
                             (rules.clearance > 0 ? " are too near" : " overlap") +
                             at_time(contact.time));
    at_fault[contact.first] = at_fault[contact.second] = true;
  }
  for (int robot = 0; robot < problem.size(); ++robot) {
    if (at_fault[robot]) verdict.robots_at_fault.push_back(robot);
  }
  return verdict;
}

}  // namespace carchase
