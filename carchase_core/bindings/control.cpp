// Path tracking, for `robots/control`.
#include "carchase_core/bindings/module.hpp"
#include "carchase_core/control/fleet_control.hpp"
#include "carchase_core/control/margins.hpp"
#include "carchase_core/geometry/polygon.hpp"

namespace carchase::bindings {
namespace {

namespace own = carchase::control;
using own::FleetControl;
using own::Tracker;

std::vector<double> to_vector(const Doubles& values) {
  return {values.data(), values.data() + values.size()};
}

own::Settings read_tracking_settings(const py::dict& values) {
  const auto number = [&](const char* name) { return values[name].cast<double>(); };
  own::Settings settings;
  settings.default_acceleration = number("default_acceleration");
  settings.steering_reserve = number("steering_reserve");
  settings.command_latency = number("command_latency");
  settings.steering_time = number("steering_time");
  settings.max_sway = number("max_sway");
  settings.creep_speed = number("creep_speed");
  settings.max_path_error = number("max_path_error");
  settings.odometry_timeout = number("odometry_timeout");
  settings.max_clock_skew = number("max_clock_skew");
  settings.arrival_tolerance = number("arrival_tolerance");
  settings.brake_test = values["brake_test"].cast<bool>();
  settings.steer_at_rest = values["steer_at_rest"].cast<bool>();
  return settings;
}

// Each row holds a distance, x, y, yaw, the room to the left and to the right, and a speed limit.
own::Segments segments_of(const Doubles& rows, const own::TimetablePtr& timetable,
                          double clearance) {
  if (rows.ndim() != 2 || rows.shape(1) != 7) throw py::value_error("samples need seven columns");
  std::vector<own::SegmentArc> samples;
  for (const double* row = rows.data(); row != rows.data() + rows.size(); row += 7)
    samples.push_back({row[0], Pose::at(row[1], row[2], row[3]), 0, row[4], row[5], row[6]});
  return own::segments_of(std::move(samples), timetable, clearance);
}

// An array of boxes, as `to_rows` describes it.
struct BoxSet {
  Doubles rows;
  std::vector<Box> boxes = read_boxes(rows);

  double grown_by(std::size_t row) const { return rows.data()[6 * row + 5]; }

  // Returns the distance between two boxes, or minus the depth of their overlap.
  double gap(std::size_t row, const BoxSet& other, std::size_t other_row) const {
    return gap_between(boxes.at(row), other.boxes.at(other_row)) - grown_by(row) -
           other.grown_by(other_row);
  }
};

// Returns the row in `queries`, the row in `set` and the gap, for each gap below `margin`.
py::tuple near(const BoxSet& set, const Doubles& queries, double margin) {
  const BoxSet path{queries};
  std::vector<py::ssize_t> rows, ids;
  std::vector<double> gaps;
  // A large plan is checked on another thread, which must not hold up the control loop.
  std::optional<py::gil_scoped_release> unlocked(std::in_place);
  for (std::size_t first = 0, end = 0; first < path.boxes.size(); first = end) {
    // Successive footprints lie close together, so one circle round a run of them rules out most
    // of the set. A run ends before a box that is more than 8 radii from the run's first box.
    const Box& start = path.boxes[first];
    double reach = start.radius() + path.grown_by(first);
    while (++end < path.boxes.size()) {
      const double away = norm(path.boxes[end].x - start.x, path.boxes[end].y - start.y);
      if (away > 8 * start.radius()) break;
      reach = std::max(reach, away + path.boxes[end].radius() + path.grown_by(end));
    }
    for (std::size_t id = 0; id < set.boxes.size(); ++id) {
      const double limit = margin + set.grown_by(id);
      if (distance_to_point(set.boxes[id], start.x, start.y) >= reach + limit) continue;
      for (std::size_t row = first; row < end; ++row) {
        if (!closer_than(set.boxes[id], path.boxes[row], limit + path.grown_by(row))) continue;
        rows.push_back(row);
        ids.push_back(id);
        gaps.push_back(path.gap(row, set, id));
      }
    }
  }
  unlocked.reset();
  return py::make_tuple(to_array(std::move(rows)), to_array(std::move(ids)),
                        to_array(std::move(gaps)));
}

void bind_boxes(py::module_& module) {
  py::class_<BoxSet>(module, "BoxSet").def(py::init<Doubles>()).def("near", &near);
  py::class_<Polygon>(module, "Polygon")
      .def(py::init([](const std::vector<std::array<double, 2>>& rows) {
        if (rows.size() < 3) throw py::value_error("a polygon needs three corners");
        std::vector<Point> corners;
        for (const auto& [x, y] : rows) corners.push_back({x, y});
        return Polygon(corners);
      }))
      .def("touched_by", [](const Polygon& polygon, const Doubles& rows, double gap) {
        const std::vector<Box> boxes = read_boxes(rows);
        std::vector<py::ssize_t> touching;
        for (std::size_t row = 0; row < boxes.size(); ++row) {
          if (polygon.hits(boxes[row], gap)) touching.push_back(row);
        }
        return to_array(std::move(touching));
      });
  module.def("gaps", [](const Doubles& first_rows, const Doubles& second_rows) {
    const BoxSet first{first_rows}, second{second_rows};
    std::vector<double> gaps(std::max(first.boxes.size(), second.boxes.size()));
    for (std::size_t row = 0; row < gaps.size(); ++row) gaps[row] = first.gap(row, second, row);
    return to_array(std::move(gaps));
  });
  module.def("footprints_at", [](const Vehicle& vehicle, const Doubles& poses) {
    std::vector<Box> boxes;
    for (const double* at = poses.data(); poses.data() + poses.size() - at >= 3; at += 3)
      boxes.push_back(vehicle.footprint.at(Pose::at(at[0], at[1], at[2])));
    return to_rows(boxes);
  });
}

void bind_paths(py::module_& module) {
  using own::Path, own::Segment, own::Timetable;
  const auto view = [](std::vector<double> Timetable::* column) {
    return [column](const py::object& self) {
      const std::vector<double>& values = self.cast<const Timetable&>().*column;
      return py::array_t<double>(py::ssize_t(values.size()), values.data(), self);
    };
  };
  py::class_<Timetable, own::TimetablePtr>(module, "Timetable")
      .def(py::init([](const Doubles& times, const Doubles& distances) {
        if (times.size() == 0 || times.size() != distances.size())
          throw py::value_error("a timetable needs a distance for each time");
        return Timetable{to_vector(times), to_vector(distances)};
      }))
      .def_property_readonly("times", view(&Timetable::times))
      .def_property_readonly("distances", view(&Timetable::distances))
      .def("distance_at", &Timetable::distance_at)
      .def("time_at", &Timetable::time_at);
  py::class_<Segment, own::SegmentPtr>(module, "Segment")
      .def(py::init<int, std::vector<own::SegmentArc>, double, own::TimetablePtr, double>())
      .def_readonly("direction", &Segment::direction)
      .def_readonly("arcs", &Segment::arcs)
      .def_readonly("start", &Segment::start)
      .def_readonly("end", &Segment::end)
      .def_readonly("timetable", &Segment::timetable)
      .def_readonly("clearance", &Segment::clearance)
      .def("lowest_limit", &Segment::lowest_limit)
      .def("arc_at", &Segment::arc_at)
      .def("pose_at", &Segment::pose_at)
      .def("project",
           [](const Segment& segment, const Pose& pose, double guess, double reach) {
             const auto [place, offset] = segment.project(pose, guess, reach);
             return std::pair(place, Pose{offset.along, offset.across, offset.turn, 0, 0});
           })
      .def("part", &Segment::part)
      .def("retraced", &Segment::retraced)
      .def("joined", &Segment::joined);
  module.def("segments_of", &segments_of);
  py::class_<Path>(module, "Path")
      .def(py::init<Vehicle, own::Segments, Pose, double, double, own::TimetablePtr>())
      .def_readonly("segments", &Path::segments)
      .def_readonly("goal", &Path::goal)
      .def_readonly("end", &Path::end)
      .def_readonly("splice", &Path::splice)
      .def("spacing", &Path::spacing)
      .def("pose_at", &Path::pose_at)
      .def("between", &Path::between)
      .def("places_of", &Path::places_of)
      .def("sample", [](const Path& path, double from, double to, int fineness) {
        std::vector<double> places = path.steps(from, to, fineness);
        const py::array_t<double> boxes = to_rows(path.footprints(places));
        return py::make_tuple(to_array(std::move(places)), boxes);
      });
}

void bind_driver(py::module_& module) {
  using own::Brakes, own::Controller, own::Estimator, own::Manoeuvre;
  using Fault = own::OdometryCheck::Fault;
  py::enum_<Fault>(module, "OdometryFault")
      .value("NONE", Fault::kNone)
      .value("IMPOSSIBLE_TWIST", Fault::kImpossibleTwist)
      .value("FROZEN_TWIST", Fault::kFrozenTwist)
      .value("FROZEN_POSE", Fault::kFrozenPose)
      .value("POSE_STAYS", Fault::kPoseStays);
  py::class_<Estimator>(module, "Estimator")
      .def(py::init<own::Settings>())
      .def_readonly("odometry", &Estimator::odometry)
      .def_readonly("jumps", &Estimator::jumps)
      .def_property_readonly("uncertainty", &Estimator::uncertainty)
      .def_property_readonly("clock_lead", [](const Estimator& self) { return self.clock.lead; })
      .def_property_readonly("clock_correction",
                             [](const Estimator& self) { return self.clock.correction; })
      .def_property_readonly("fault", [](const Estimator& self) { return self.check.fault; })
      .def("is_stale", &Estimator::is_stale)
      .def("observe", &Estimator::observe)
      .def("shift_clock", &Estimator::shift_clock)
      .def("synchronise", &Estimator::synchronise);
  py::class_<Brakes>(module, "Brakes")
      .def_readonly("declared", &Brakes::declared)
      .def_readonly("found", &Brakes::found)
      .def_readonly("weak", &Brakes::weak);
  py::class_<Controller>(module, "Controller")
      .def_readonly("speed", &Controller::speed)
      .def_readonly("braking_share", &Controller::braking_share)
      .def("braking_room", &Controller::braking_room)
      .def("speed_to_stop_in", &Controller::speed_to_stop_in)
      .def("speed_limit", [](Controller& self, const own::Segment& segment, double place) {
        return self.plan_for(segment).speed_limit(place);
      });
  py::class_<Manoeuvre>(module, "Manoeuvre")
      .def(py::init<own::Segments, Vehicle, double, double, int>())
      .def_readwrite("planned_gaps", &Manoeuvre::planned_gaps)
      .def("envelope", [](const Manoeuvre& self) { return to_rows(self.envelope()); });
}

void bind_tracker(py::module_& module) {
  const auto part = [](auto own::Driver::* member) {
    return [member](Tracker& self) { return &(self.driver.*member); };
  };
  py::class_<Tracker, std::shared_ptr<Tracker>>(module, "Tracker")
      .def(py::init<own::Path, own::Settings>())
      .def(py::init<const Tracker&>())
      .def_property_readonly("estimator", part(&own::Driver::estimator))
      .def_property_readonly("controller", part(&own::Driver::controller))
      .def_property_readonly("brakes", part(&own::Driver::brakes))
      .def_readonly("progress", &Tracker::progress)
      .def_readonly("reached", &Tracker::reached)
      .def_readwrite("path_error", &Tracker::path_error)
      .def_readwrite("offside", &Tracker::offside)
      .def_readonly("off_path", &Tracker::off_path)
      .def_readwrite("cancelled", &Tracker::cancelled)
      .def_readonly("failed_manoeuvres", &Tracker::failed_manoeuvres)
      .def_readonly("beside_goal", &Tracker::beside_goal)
      .def_readwrite("assumed_pose", &Tracker::assumed_pose)
      .def_readwrite("is_taken_over", &Tracker::is_taken_over)
      .def_readwrite("found_before", &Tracker::found_before)
      .def_property_readonly("manoeuvring",
                             [](const Tracker& self) { return self.manoeuvre.has_value(); })
      .def_property_readonly("unseen", [](const Tracker& self) { return !self.unseen.empty(); })
      .def_property_readonly("stuck",
                             [](const Tracker& self) { return self.driver.watch.is_stuck(); })
      .def_property_readonly("revision", &Tracker::revision)
      .def_property_readonly("busy", &Tracker::is_busy)
      .def_property_readonly("odometry", &Tracker::odometry)
      .def_property_readonly("pose", &Tracker::pose)
      .def_property_readonly("commanded_to_move", &Tracker::is_commanded_to_move)
      .def_property_readonly("under_way", &Tracker::is_under_way)
      .def_property_readonly("stopping_place", &Tracker::stopping_place)
      .def_property_readonly("blind_distance", &Tracker::blind_distance)
      .def_property_readonly("unmoved",
                             [](const Tracker& self) { return self.driver.watch.is_unmoved(); })
      .def_property_readonly("leapt", &Tracker::has_leapt)
      .def("copy_of_path", [](const Tracker& self) { return self.path(); })
      .def("is_stale", &Tracker::is_stale)
      .def("stands", &Tracker::stands)
      .def("take_path", &Tracker::follow)
      .def("cancel", &Tracker::cancel)
      .def("resume", &Tracker::resume)
      .def("note_search", &Tracker::note_search)
      .def("begin", &Tracker::begin)
      .def("observe", &Tracker::observe);
}

using UncontrolledRow =
    std::tuple<std::string, Vehicle, Pose, Pose, std::optional<own::Odometry>, bool, bool>;

// Returns the robots that need a manoeuvre, each with the fields of recovery.py's `Obstructed`.
py::dict check_ahead(FleetControl& fleet, double now,
                     const std::map<std::string, own::Authority>& authorities,
                     const std::vector<UncontrolledRow>& rows, bool paused) {
  std::vector<own::UncontrolledRobot> uncontrolled_robots;
  for (const auto& [name, vehicle, pose, planned, odometry, stale, moves] : rows)
    uncontrolled_robots.push_back({name, vehicle, pose, planned, odometry, stale, moves});
  py::dict obstructed;
  for (const int number :
       fleet.check_ahead(now, authorities, std::move(uncontrolled_robots), paused)) {
    const FleetControl::Robot& robot = fleet.robots()[number];
    obstructed[py::str(robot.name)] =
        py::make_tuple(robot.stop, robot.obstruction.place, robot.obstruction.robot);
  }
  return obstructed;
}

py::list commands(FleetControl& fleet, double now, double period, bool paused) {
  py::list all;
  for (const own::Command& each : fleet.commands(now, period, paused)) {
    all.append(py::reinterpret_steal<py::object>(
        fleet.settings().steer_at_rest
            ? named_tuple(tuple_types().steering_command, each.speed, each.curvature)
            : named_tuple(tuple_types().command, each.speed, each.speed * each.curvature)));
  }
  return all;
}

// Returns the robot that this one waits for, with true if that robot's footprint is in the way,
// and false if only a passing rule is.
std::optional<std::pair<std::string, bool>> hindrance(FleetControl& fleet,
                                                      const std::string& name) {
  const FleetControl::Robot& robot = fleet.robot(name);
  if (robot.obstruction.place < kInfinity) return {{robot.obstruction.robot, true}};
  if (robot.waits) return {{robot.authority.second, false}};
  return std::nullopt;
}

void note_plan(FleetControl& fleet, long serial, const std::map<std::string, double>& splices,
               const std::vector<std::string>& considered,
               const std::vector<std::pair<std::string, std::string>>& close) {
  using Names = own::PlanSources::Names;
  const auto known = std::make_shared<const Names>(considered.begin(), considered.end());
  std::map<std::string, Names> neighbours;
  for (const auto& [name, other] : close) neighbours[name].insert(other);
  for (const auto& [name, splice] : splices) {
    if (splice == -kInfinity) fleet.sources.remove(name);
    fleet.sources.note(name, splice, {serial, known, neighbours[name]});
  }
}

// Returns a row for each part of the robot's path: whether its plan had a passing order, and the
// robots from which it may keep less than the clearance.
py::list sources_of(const FleetControl& fleet, const std::string& name) {
  py::list rows;
  for (const own::PlanSources::Source& each : fleet.sources.of(name))
    rows.append(py::make_tuple(!each.considered->empty(), each.close));
  return rows;
}

void bind_fleet(py::module_& module) {
  using Name = const std::string&;
  py::class_<FleetControl>(module, "FleetControl")
      .def(py::init<own::Settings>())
      .def("add", &FleetControl::add)
      .def("remove", &FleetControl::remove)
      .def("brake", [](FleetControl& fleet, Name name, bool on) { fleet.robot(name).braked = on; })
      .def("note_plan", &note_plan)
      .def("sources_of", &sources_of)
      .def("synchronise", &FleetControl::synchronise)
      .def("shift_clock", &FleetControl::shift_clock)
      .def("corrections",
           [](FleetControl& fleet, Name name) { return fleet.robot(name).gate.corrections; })
      .def("set_paces", &FleetControl::set_paces)
      .def("check_ahead", &check_ahead)
      .def("clear", [](FleetControl& fleet, Name name) { fleet.robot(name).obstruction = {}; })
      .def("commands", &commands)
      .def("hindrance", &hindrance)
      .def("gaps",
           [](FleetControl& fleet, Name name, const Doubles& boxes) {
             return fleet.guard().gaps(fleet.number(name), read_boxes(boxes));
           })
      .def("surroundings", [](FleetControl& fleet, Name name, const Doubles& boxes) {
        py::dict around;
        for (const auto& each : fleet.guard().surroundings(fleet.number(name), read_boxes(boxes)))
          around[py::str(each.robot)] = to_rows(each.footprints, each.margin);
        return around;
      });
}

}  // namespace

void bind_control(py::module_& module) {
  module.def("use_tuple_types", [](py::object pose, py::object odometry, py::object command,
                                   py::object steering_command, py::object arc) {
    tuple_types() = {pose.release(), odometry.release(), command.release(),
                     steering_command.release(), arc.release()};
  });
  py::class_<own::Settings>(module, "TrackingSettings")
      .def(py::init(&read_tracking_settings))
      .def("localisation_margin", [](const own::Settings& settings, double clearance) {
        return own::localisation_margin(clearance, settings);
      });
  module.def("usable_room", &own::usable_room);
  module.attr("REJOIN_RANGE") = own::kRejoinRange;
  bind_boxes(module);
  bind_paths(module);
  bind_driver(module);
  bind_tracker(module);
  bind_fleet(module);
}

}  // namespace carchase::bindings
