#include "carchase_core/bindings/schedule.hpp"

#include "carchase_core/bindings/inputs.hpp"
#include "carchase_core/bindings/outputs.hpp"
#include "carchase_core/control/site_change.hpp"
#include "carchase_core/lifelong/live_schedule.hpp"

namespace carchase::bindings {
namespace {

// Runs `work(deadline)` without the GIL, so that the control loop can run meanwhile.
template <class Work>
auto unlocked(double seconds, Work work) {
  const py::gil_scoped_release released;
  Control control;
  return work(Deadline(seconds, control));
}

py::tuple to_tuple(NewLeg&& leg) {
  Samples& samples = leg.samples;
  return py::make_tuple(
      to_array(std::move(samples.values), {Samples::kFields, py::ssize_t(samples.count)}),
      to_array(std::move(leg.room.left)), to_array(std::move(leg.room.right)),
      to_array(std::move(samples.speed_limit)), leg.begin, leg.end, leg.rolls_in,
      static_cast<int>(leg.leads_to));
}

py::tuple changes_of(LiveSchedule& schedule) {
  ScheduleChanges changes =
      unlocked(kInfinity, [&](const Deadline&) { return schedule.changes(); });
  py::list robots;
  for (RobotChange& change : changes.robots) {
    py::list legs;
    for (NewLeg& leg : change.legs) legs.append(to_tuple(std::move(leg)));
    robots.append(py::make_tuple(change.robot, change.splice, legs, change.neighbours));
  }
  py::dict rules;
  for (const auto& [follower, own] : changes.rules) {
    std::vector<double> rows;
    for (const Rule& rule : own)
      rows.insert(rows.end(),
                  {rule.follower_distance, double(rule.leader), rule.leader_distance, rule.notice});
    rules[py::int_(follower)] = to_array(std::move(rows), {py::ssize_t(own.size()), 4});
  }
  return py::make_tuple(robots, rules);
}

void observe(LiveSchedule& schedule, const std::vector<std::array<double, 5>>& rows) {
  std::vector<RobotProgress> progress;
  for (const auto& [reached, stopping, committed, ready_in, pace] : rows)
    progress.push_back({reached, stopping, committed, ready_in, pace});
  unlocked(kInfinity, [&](const Deadline&) { schedule.observe(progress); });
}

void set_site(LiveSchedule& schedule, const LiveSite& site, const py::list& stations) {
  std::vector<Station> poses;
  for (const auto& [pose, departure] : stations.cast<std::vector<std::pair<py::object, double>>>())
    poses.push_back({read_pose(pose), departure});
  unlocked(kInfinity, [&](const Deadline&) { schedule.set_site(site, poses); });
}

void place(LiveSchedule& schedule, int robot, const std::string& name, const py::handle& vehicle,
           const py::handle& pose, double distance) {
  const Vehicle own = read_vehicle(vehicle);
  const Pose where = read_pose(pose);
  unlocked(kInfinity, [&](const Deadline&) { schedule.place(robot, name, own, where, distance); });
}

// Returns, for each row, the first distance that `site` forbids and `before` did not. A row holds a
// robot's vehicle, its segments and the distance that it has reached.
std::vector<double> forbidden_places(const LiveSite& site, const LiveSite& before,
                                     const py::list& rows, const py::dict& options) {
  const Settings settings = read_settings(options);
  std::vector<double> places;
  for (const py::handle& row : rows) {
    const auto [vehicle, segments, from] =
        row.cast<std::tuple<py::object, control::Segments, double>>();
    places.push_back(first_newly_forbidden(segments, from, read_vehicle(vehicle),
                                           {*site.world, site.origin},
                                           {*before.world, before.origin}, settings));
  }
  return places;
}

py::tuple plan_route(LiveSchedule& schedule, int robot, const py::tuple& stop, double dwell,
                     double start_in, int effort, double seconds, Control& control) {
  const Robot ends = read_robot(stop);
  const RouteResult result = [&] {
    const py::gil_scoped_release released;
    return schedule.plan_route(robot, ends, dwell, start_in, effort, Deadline(seconds, control));
  }();
  return py::make_tuple(static_cast<int>(result.status), result.message, result.blockers,
                        result.stop_at);
}

}  // namespace

void bind_schedule(py::module_& module) {
  const py::call_guard<py::gil_scoped_release> released;
  module.def("is_rule_met",
             [](double leader_distance, double notice, double reached, double dwell_left) {
               return Rule{0, 0, leader_distance, 0, notice}.is_met(reached, dwell_left);
             });
  py::register_exception_translator([](std::exception_ptr thrown) {
    try {
      std::rethrow_exception(thrown);
    } catch (const PlanningError& error) {
      PyErr_SetString(PyExc_RuntimeError, error.message.c_str());
    }
  });
  module.attr("SAME_PLACE") = kSamePlace;
  py::class_<PlanningError>(module, "PlanningError")
      .def_readonly("message", &PlanningError::message)
      .def_readonly("keep_out", &PlanningError::keep_out);
  py::class_<LiveSite>(module, "LiveSite")
      .def(py::init([](const PlacedMap& map) {
        return unlocked(kInfinity, [&](const Deadline& deadline) {
          return LiveSite({map.data, map.overlays}, map.origin, deadline);
        });
      }))
      .def("fault_of",
           [](const LiveSite& site, const std::string& name, const py::tuple& stop,
              const py::dict& options) {
             return site.fault_of(name, read_robot(stop), read_settings(options));
           })
      .def("first_newly_forbidden", &forbidden_places);
  py::class_<Region>(module, "Region")
      .def(py::init([](const LiveSite& site, const py::handle& vehicle, const py::handle& pose,
                       const py::dict& options) {
        const Vehicle own = read_vehicle(vehicle);
        const Pose where = read_pose(pose);
        const Settings settings = read_settings(options);
        return unlocked(kInfinity, [&](const Deadline& deadline) {
          return Region(site, own, where, settings, deadline);
        });
      }))
      .def("contains", [](const Region& region, const py::handle& pose) {
        return region.distance_from(read_pose(pose)) < kInfinity;
      });
  py::class_<LiveSchedule>(module, "LiveSchedule")
      .def(py::init([](const py::dict& options) {
        return std::make_unique<LiveSchedule>(read_settings(options));
      }))
      .def("observe", &observe)
      .def("changes", &changes_of)
      .def("arrivals", &LiveSchedule::arrivals, released)
      .def("undo", &LiveSchedule::undo, released)
      .def("set_site", &set_site)
      .def("place", &place)
      .def("remove", &LiveSchedule::remove, released)
      .def("stop", &LiveSchedule::stop, released)
      .def("set_stalled", &LiveSchedule::set_stalled, released)
      .def("settle", &LiveSchedule::settle, released)
      .def("plan_route", &plan_route)
      .def("learn_lanes",
           [](LiveSchedule& schedule, const py::handle& vehicle, double seconds) {
             const Vehicle own = read_vehicle(vehicle);
             unlocked(seconds,
                      [&](const Deadline& deadline) { schedule.learn_lanes(own, deadline); });
           })
      .def("travel_times",
           [](LiveSchedule& schedule, const py::dict& starts, const py::handle& goal) {
             std::vector<std::pair<int, Pose>> robots;
             for (const auto& [robot, start] : starts)
               robots.emplace_back(robot.cast<int>(), read_pose(start));
             const Pose pose = read_pose(goal);
             return unlocked(kInfinity, [&](const Deadline& deadline) {
               return schedule.travel_times(robots, pose, deadline);
             });
           });
}

}  // namespace carchase::bindings
