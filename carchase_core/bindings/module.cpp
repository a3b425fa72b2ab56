// The module `carchase_planner._core`. It is private; `_core.pyi` describes it.
#include "carchase_core/bindings/module.hpp"

namespace carchase::bindings {
namespace {

using namespace py::literals;

py::dict to_dict(const Measures& measures) {
  return py::dict("flowtime"_a = measures.flowtime, "makespan"_a = measures.makespan,
                  "length"_a = measures.length, "reverse_length"_a = measures.reverse_length);
}

template <class Value, class Field>
py::array_t<Value> column_of(const PassingOrder& order, Field Rule::* field) {
  py::array_t<Value> column(py::ssize_t(order.size()));
  std::transform(order.begin(), order.end(), column.mutable_data(), std::mem_fn(field));
  return column;
}

py::dict to_dict(Answer&& answer) {
  const SearchCounters& searches = answer.searches;
  const CacheCounters& cache = answer.cache;
  const py::dict statistics(
      **to_dict(answer.measures), "lower_bound"_a = answer.lower_bound,
      "high_level_expanded"_a = searches.high_level_expanded,
      "low_level_expanded"_a = searches.low_level_expanded,
      "low_level_searches"_a = searches.low_level_searches, "cache_lookups"_a = cache.lookups,
      "cache_hits"_a = cache.hits, "cache_entries"_a = cache.entries,
      "cache_evictions"_a = cache.evictions, "cache_bytes"_a = cache.bytes,
      "constraints_seen"_a = cache.constraints_seen, "constraints_kept"_a = cache.constraints_kept);
  py::list samples;
  py::dict speed_limits;
  for (Samples& own : answer.trajectories) {
    if (!own.speed_limit.empty())
      speed_limits[py::int_(samples.size())] = to_array(std::move(own.speed_limit));
    samples.append(to_array(std::move(own.values), {Samples::kFields, py::ssize_t(own.count)}));
  }
  py::list room;
  for (SideRoom& own : answer.room) {
    room.append(py::make_tuple(to_array(std::move(own.left)), to_array(std::move(own.right))));
  }
  const PassingOrder& order = answer.passing_order;
  const py::tuple rules = py::make_tuple(column_of<std::uint32_t>(order, &Rule::leader),
                                         column_of<double>(order, &Rule::leader_distance),
                                         column_of<std::uint32_t>(order, &Rule::follower),
                                         column_of<double>(order, &Rule::follower_distance));
  return py::dict("status"_a = static_cast<int>(answer.status), "message"_a = answer.message,
                  "robots_at_fault"_a = answer.robots_at_fault, "statistics"_a = statistics,
                  "samples"_a = samples, "room"_a = room, "speed_limits"_a = speed_limits,
                  "passing_order"_a = rules);
}

// Runs `work(deadline)` without the GIL. If a Python signal handler raises meanwhile, as for
// Ctrl-C, the work is cancelled and the exception is raised here.
template <class Work>
auto interruptibly(double seconds, Control& control, Work work) {
  std::optional<py::error_already_set> raised;
  const Deadline deadline(seconds, control, [&] {
    const py::gil_scoped_acquire locked;
    if (!raised && PyErr_CheckSignals() != 0) raised.emplace();
    return raised.has_value();
  });
  decltype(work(deadline)) result;
  try {
    const py::gil_scoped_release unlocked;
    result = work(deadline);
  } catch (const Stopped&) {
    if (!raised) throw;
  }
  if (raised) throw *raised;
  return result;
}

py::dict solve_request(WorldStore& worlds, const PlacedMap& map,
                       const std::vector<std::string>& names, const std::vector<Robot>& robots,
                       const py::list& reserved, Settings settings, double seconds,
                       std::size_t max_samples, Control& control) {
  const Request request = read_request(map, names, robots, reserved);
  settings.max_samples = max_samples;
  return to_dict(interruptibly(seconds, control, [&](const Deadline& deadline) {
    return solve(request, settings, worlds, deadline);
  }));
}

py::dict check_plan(const PlacedMap& map, const std::vector<std::string>& names,
                    const std::vector<Robot>& robots, const py::list& reserved,
                    const py::list& driven, const std::vector<StatedRates>& rates,
                    const std::vector<bool>& ordered, const py::tuple& rules, double clearance,
                    double start_tolerance, double tolerance) {
  const Problem problem = read_request(map, names, robots, reserved).on_the_map();
  const PassingOrder order = read_order(rules, ordered.size());
  Submission plan;
  std::vector<Trajectory> trajectories = read_trajectories(driven, map.origin);
  plan.trajectory = [&](int robot) { return std::move(trajectories[robot]); };
  plan.order = ordered.empty() ? nullptr : &order;
  plan.ordered = ordered;
  plan.rates = read_rates(rates, trajectories);
  if (trajectories.size() != problem.robots.size())
    throw py::value_error("each robot needs a trajectory");
  if (plan.order && ordered.size() < names.size())
    throw py::value_error("`ordered` needs an entry for each robot");
  Control control;
  const Verdict verdict = interruptibly(kInfinity, control, [&](const Deadline& deadline) {
    Workers workers(1);
    return check(problem, plan, World({map.data, map.overlays}, deadline),
                 {clearance, start_tolerance, tolerance}, workers, deadline);
  });
  return py::dict(**to_dict(verdict.measures), "faults"_a = verdict.faults,
                  "robots_at_fault"_a = verdict.robots_at_fault);
}

}  // namespace

PYBIND11_MODULE(_core, module) {
  py::class_<PlacedMap>(module, "PlacedMap");
  py::class_<WorldStore>(module, "WorldStore").def(py::init());
  py::class_<Control>(module, "Control")
      .def(py::init())
      .def("cancel", [](Control& control) { control.cancelled = true; })
      .def_property_readonly("is_cancelled",
                             [](Control& control) { return bool(control.cancelled); })
      .def_readwrite("counts_work", &Control::counts_work)
      .def_readonly("work", &Control::work)
      .def("progress", [](const Control& control) {
        return py::make_tuple(control.robots_planned.load(), control.conflicts.load(),
                              control.best_flowtime.load());
      });
  module.def("grid_map", &grid_map);
  module.def("disc_map", &disc_map);
  module.def("overlaid", &overlaid);
  module.def("solve", &solve_request);
  module.def("check", &check_plan);
  bind_schedule(module);
  bind_control(module);
  bind_probes(module);
}

}  // namespace carchase::bindings
