// The live schedule and its site, for `coordination`.
#include "carchase_core/bindings/module.hpp"
#include "carchase_core/control/site_change.hpp"
#include "carchase_core/lifelong/live_schedule.hpp"

namespace carchase::bindings {
namespace {

py::tuple to_tuple(NewLeg&& leg) {
  Samples& samples = leg.samples;
  return py::make_tuple(
      to_array(std::move(samples.values), {Samples::kFields, py::ssize_t(samples.count)}),
      to_array(std::move(leg.room.left)), to_array(std::move(leg.room.right)),
      to_array(std::move(samples.speed_limit)), leg.begin, leg.end, leg.rolls_in,
      static_cast<int>(leg.leads_to));
}

py::tuple changes_of(LiveSchedule& schedule) {
  std::optional<py::gil_scoped_release> released(std::in_place);
  ScheduleChanges changes = schedule.changes();
  released.reset();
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

void observe(LiveSchedule& schedule, const std::vector<std::array<double, 6>>& rows, double now,
             double most_age) {
  std::vector<RobotProgress> progress;
  for (const auto& [reached, stopping, committed, ready_in, pace, is_laden] : rows)
    progress.push_back({reached, stopping, committed, ready_in, pace, is_laden != 0});
  schedule.observe(progress, now, most_age);
}

// Returns, for each robot: the seconds until its arrival and of its waits, or nothing.
auto arrivals(LiveSchedule& schedule) {
  std::vector<std::optional<std::pair<double, double>>> rows;
  for (const std::optional<Arrival>& each : schedule.arrivals()) {
    rows.emplace_back();
    if (each) rows.back() = {each->seconds, each->waits};
  }
  return rows;
}

void set_site(LiveSchedule& schedule, const LiveSite& site,
              const std::vector<std::pair<Pose, double>>& rows) {
  std::vector<Station> stations;
  for (const auto& [pose, departure] : rows) stations.push_back({pose, departure});
  schedule.set_site(site, stations);
}

// A robot's vehicle, its segments and the distance that it has reached.
using RouteRow = std::tuple<Vehicle, control::Segments, double>;

// Returns, for each route, the first distance that `site` forbids and `before` did not.
std::vector<double> forbidden_places(const LiveSite& site, const LiveSite& before,
                                     const std::vector<RouteRow>& routes,
                                     const Settings& settings) {
  std::vector<double> places;
  for (const auto& [vehicle, segments, from] : routes)
    places.push_back(first_newly_forbidden(segments, from, vehicle, {*site.world, site.origin},
                                           {*before.world, before.origin}, settings));
  return places;
}

// A live schedule always counts work, so that a simulated shift can be repeated.
Deadline counted(double seconds, Control& control) {
  control.counts_work = true;
  return {seconds, control};
}

auto plan_route(LiveSchedule& schedule, int robot, const Robot& stop, double dwell, bool picks,
                double start_in, int effort, double seconds, Control& control) {
  const RouteResult result =
      schedule.plan_route(robot, stop, dwell, picks, start_in, effort, counted(seconds, control));
  return std::tuple(static_cast<int>(result.status), result.message, result.blockers,
                    result.stop_at, result.has_moved_up);
}

auto improve(LiveSchedule& schedule, const Promises& promised, double now, double seconds,
             Control& control) {
  const auto [stops, counts] = schedule.improve(promised, now, counted(seconds, control));
  return std::tuple(stops, counts.trials, counts.kept, counts.legs);
}

void learn_lanes(LiveSchedule& schedule, const Vehicle& vehicle, double seconds) {
  Control control;
  schedule.learn_lanes(vehicle, counted(seconds, control));
}

bool move_aside(LiveSchedule& schedule, int robot, const LiveSite* way_out, int effort,
                double seconds, Control& control) {
  return schedule.move_aside(robot, way_out, effort, counted(seconds, control));
}

// `poses` has rows of x, y and yaw.
auto distances_from(const Region& region, const Doubles& poses) {
  std::vector<double> metres;
  for (const double* at = poses.data(); poses.data() + poses.size() - at >= 3; at += 3)
    metres.push_back(region.distance_from(Pose::at(at[0], at[1], at[2])));
  return to_array(std::move(metres));
}

}  // namespace

void bind_schedule(py::module_& module) {
  // The control loop must be able to run while the schedule works.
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
  py::register_exception<OldForecast>(module, "OldForecastError");
  module.attr("SAME_PLACE") = kSamePlace;
  py::class_<PlanningError>(module, "PlanningError")
      .def_readonly("message", &PlanningError::message)
      .def_readonly("is_short_of_clearing", &PlanningError::is_short_of_clearing)
      .def_readonly("keep_out", &PlanningError::keep_out);
  py::class_<LiveSite>(module, "LiveSite")
      .def(py::init([](const PlacedMap& map) {
        const py::gil_scoped_release unlocked;
        return LiveSite({map.data, map.overlays}, map.origin, uncancellable());
      }))
      .def("fault_of", &LiveSite::fault_of)
      .def("fault_at", &LiveSite::fault_at)
      .def("first_newly_forbidden", &forbidden_places);
  py::class_<Region>(module, "Region")
      .def(py::init([](const LiveSite& site, const Vehicle& vehicle, const Pose& pose,
                       bool obeys_rules, const Settings& settings) {
        const py::gil_scoped_release unlocked;
        return Region(site, vehicle, pose, obeys_rules, settings, uncancellable());
      }))
      .def_property_readonly("bytes", &Region::bytes)
      .def("distances", &distances_from)
      .def("contains", [](const Region& region, const Pose& pose) {
        return region.distance_from(pose) < kInfinity;
      });
  py::class_<LiveSchedule>(module, "LiveSchedule")
      .def(py::init<Settings>())
      .def("observe", &observe, released)
      .def("changes", &changes_of)
      .def("arrivals", &arrivals, released)
      .def("undo", &LiveSchedule::undo, released)
      .def("set_site", &set_site, released)
      .def("place", &LiveSchedule::place, released)
      .def("remove", &LiveSchedule::remove, released)
      .def("stop", &LiveSchedule::stop, released)
      .def("set_stalled", &LiveSchedule::set_stalled, released)
      .def("settle", &LiveSchedule::settle, released)
      .def("plan_route", &plan_route, released)
      .def("improve", &improve, released)
      .def("move_aside", &move_aside, released)
      .def("learn_lanes", &learn_lanes, released);
}

}  // namespace carchase::bindings
