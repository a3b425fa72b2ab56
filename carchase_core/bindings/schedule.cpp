#include "carchase_core/bindings/schedule.hpp"

#include "carchase_core/bindings/inputs.hpp"
#include "carchase_core/bindings/outputs.hpp"
#include "carchase_core/live_schedule.hpp"

namespace carchase::bindings {
namespace {

// Without the GIL, so that the control loop runs meanwhile.
template <class Work>
auto unlocked(double seconds, Work work) {
  const py::gil_scoped_release released;
  Control control;
  try {
    return work(Deadline(seconds, control));
  } catch (const Refusal& refusal) {
    throw std::runtime_error(refusal.message);
  }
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
  py::list robots, waits;
  for (RobotChange& change : changes.robots) {
    py::list legs;
    for (NewLeg& leg : change.legs) legs.append(to_tuple(std::move(leg)));
    robots.append(py::make_tuple(change.robot, change.splice, legs, change.neighbours));
  }
  for (const auto& [follower, own] : changes.waits) {
    py::list rows;
    for (const Wait& wait : own) rows.append(py::make_tuple(wait.hold, wait.leader, wait.release));
    waits.append(py::make_tuple(follower, rows));
  }
  return py::make_tuple(robots, waits, changes.arrivals);
}

void observe(LiveSchedule& schedule, const std::vector<std::array<double, 4>>& rows) {
  std::vector<RobotProgress> progress;
  for (const auto& [reached, stopping, committed, ready_in] : rows)
    progress.push_back({reached, stopping, committed, ready_in});
  unlocked(kInfinity, [&](const Deadline&) { schedule.observe(progress); });
}

void set_site(LiveSchedule& schedule, const PlacedMap& map, const py::list& stations) {
  std::vector<Pose> poses;
  for (const py::handle& station : stations) poses.push_back(read_pose(station));
  unlocked(kInfinity, [&](const Deadline& deadline) {
    schedule.set_site({map.data, map.overlays}, map.origin, poses, deadline);
  });
}

void place(LiveSchedule& schedule, int robot, const std::string& name, const py::handle& vehicle,
           const py::handle& pose, double distance) {
  const Vehicle own = read_vehicle(vehicle);
  const Pose where = read_pose(pose);
  unlocked(kInfinity, [&](const Deadline&) { schedule.place(robot, name, own, where, distance); });
}

py::tuple send(LiveSchedule& schedule, int robot, const py::tuple& stop, double dwell,
               double start_in, int effort, double seconds) {
  const Robot ends = read_robot(stop);
  const SendResult result = unlocked(seconds, [&](const Deadline& deadline) {
    return schedule.send(robot, ends, dwell, start_in, effort, deadline);
  });
  return py::make_tuple(static_cast<int>(result.status), result.message, result.blockers,
                        result.only_by_robots);
}

}  // namespace

void bind_schedule(py::module_& module) {
  const py::call_guard<py::gil_scoped_release> released;
  py::class_<LiveSchedule>(module, "LiveSchedule")
      .def(py::init([](const py::dict& options) {
        return std::make_unique<LiveSchedule>(read_settings(options, 0));
      }))
      .def("observe", &observe)
      .def("changes", &changes_of)
      .def("undo", &LiveSchedule::undo)
      .def("set_site", &set_site)
      .def("place", &place)
      .def("remove", &LiveSchedule::remove, released)
      .def("stop", &LiveSchedule::stop, released)
      .def("set_stalled", &LiveSchedule::set_stalled, released)
      .def("settle",
           [](LiveSchedule& schedule, int robot) {
             return unlocked(kInfinity, [&](const Deadline&) { return schedule.settle(robot); });
           })
      .def("send", &send)
      .def("survey",
           [](LiveSchedule& schedule, int robot, double seconds) {
             unlocked(seconds, [&](const Deadline& deadline) { schedule.survey(robot, deadline); });
           })
      .def("travel_times",
           [](LiveSchedule& schedule, const std::vector<int>& robots, const py::handle& goal) {
             const Pose pose = read_pose(goal);
             return unlocked(kInfinity, [&](const Deadline& deadline) {
               return schedule.travel_times(robots, pose, deadline);
             });
           });
}

}  // namespace carchase::bindings
