#include "carchase_core/validation/final_check.hpp"

#include "carchase_core/status.hpp"
#include "carchase_core/validation/contacts.hpp"
#include "carchase_core/validation/driving_check.hpp"
#include "carchase_core/validation/end_check.hpp"
#include "carchase_core/validation/order_check.hpp"
#include "carchase_core/validation/site_check.hpp"

namespace carchase {
namespace {

void add_measures(const Trajectory& trajectory, Measures& measures) {
  double arrival = 0;
  for (std::size_t i = 0; i + 1 < trajectory.samples.size(); ++i) {
    const double length = trajectory.samples[i].onward.arc.length;
    measures.length += std::abs(length);
    if (length < 0) measures.reverse_length -= length;
    if (std::abs(length) > 1e-8) arrival = trajectory.samples[i + 1].time;
  }
  measures.flowtime += arrival;
  measures.makespan = std::max(measures.makespan, arrival);
}

}  // namespace

Verdict check(const Problem& problem, const Submission& plan, const World& world,
              const CheckSettings& settings, Workers& workers, const Deadline& deadline) {
  std::vector<Trajectory> trajectories(problem.planned());
  std::vector<std::vector<std::string>> own_faults(trajectories.size());

  // 1. Check each robot by itself: its driving, its two ends and the site's rules. The later steps
  // need only its motion, so its samples are thinned.
  workers.run(problem.planned(), deadline, [&](int robot, int) {
    deadline.check();
    const Trajectory trajectory = plan.trajectory(robot);
    std::vector<std::string>& faults = own_faults[robot];
    const auto add = [&](const std::vector<std::string>& more) {
      faults.insert(faults.end(), more.begin(), more.end());
    };
    add(driving_faults(trajectory, plan.rates[robot], settings.tolerance));
    add(end_faults(problem.robots[robot], trajectory, settings.tolerance));
    if (const SiteRules* rules = world.rules())
      add(site_faults(trajectory, plan.rates[robot], *rules, settings.tolerance, deadline));
    trajectories[robot] = trajectory.thinned();
  });

  // 2. Check each robot against the map.
  std::vector<CheckedRobot> robots = checked_robots(problem, trajectories, settings);
  workers.run(problem.planned(), deadline, [&](int robot, int) {
    deadline.check();
    const Trajectory& trajectory = trajectories[robot];
    robots[robot].map = {world, problem.robots[robot], trajectory, settings.tolerance};
    robots[robot].find_waivers(settings);
    std::vector<std::string>& faults = own_faults[robot];
    if (const auto time = contact_with_map(robots[robot], settings, deadline)) {
      const Box box = trajectory.vehicle.footprint.at(trajectory.at(*time).pose);
      const std::string kept_out =
          world.keep_out_at(box, settings.clearance,
                            dynamic_cast<const DockObstacles*>(&robots[robot].map.at(*time)));
      faults.push_back((settings.clearance > 0 ? "is too near " : "is in ") +
                       (kept_out.empty() ? "an obstacle or the map's edge" : kept_out) +
                       at_time(*time));
    }
  });

  Verdict verdict;
  std::vector<bool> at_fault(problem.size());
  for (int robot = 0; robot < problem.planned(); ++robot) {
    add_measures(trajectories[robot], verdict.measures);
    for (const std::string& fault : own_faults[robot]) {
      verdict.faults.push_back(problem.names[robot] + " " + fault);
      at_fault[robot] = true;
    }
  }

  // 3. Check the robots against each other.
  for (const auto& [pair, time] :
       contacts_between(robots, problem.planned(), settings, workers, deadline)) {
    verdict.faults.push_back(list_names(problem.names, {pair.first, pair.second}) +
                             (settings.clearance > 0 ? " are too near" : " overlap") +
                             at_time(time));
    at_fault[pair.first] = at_fault[pair.second] = true;
  }

  // 4. Check the passing order. That is possible only if the trajectories themselves have no
  // faults.
  if (plan.order && verdict.faults.empty()) {
    for (const OrderFault& fault :
         order_faults(problem, robots, *plan.order, plan.ordered, settings, workers, deadline)) {
      verdict.faults.push_back("the passing order " + fault.text);
      for (const int robot : fault.robots) at_fault[robot] = true;
    }
  }
  for (int robot = 0; robot < problem.size(); ++robot) {
    if (at_fault[robot]) verdict.robots_at_fault.push_back(robot);
  }
  return verdict;
}

}  // namespace carchase
