// Whole calls through every part of the core, on several threads: the sanitizers' workload.
#include "test/core/helpers/expect.hpp"
#include "test/core/helpers/scenes.hpp"

using namespace carchase;
using namespace carchase::test;

namespace {

void plans_do_not_depend_on_the_threads() {
  WorldStore worlds;
  for (const SolverKind solver : {SolverKind::kLns, SolverKind::kEcbs, SolverKind::kCbs}) {
    const Request request = solver == SolverKind::kLns ? yard(90, 12, 2) : yard(16, 7, 3);
    Settings settings = plain_settings();
    settings.solver = solver;
    settings.batch_size = 6;
    const Answer alone = answer_to(request, settings, worlds);
    settings.threads = 3;
    EXPECT(same_plans(answer_to(request, settings, worlds), alone));
  }
}

void calls_share_a_world() {
  WorldStore worlds;
  const Request request = yard(10, 5, 4);
  Answer answers[2];
  std::thread other([&] { answers[0] = answer_to(request, plain_settings(), worlds); });
  answers[1] = answer_to(request, plain_settings(), worlds);
  other.join();
  EXPECT(same_plans(answers[0], answers[1]));
}

void reserved_robots_margins_and_improvement() {
  for (std::uint64_t seed = 0; seed < 6; ++seed) {
    WorldStore worlds;
    Settings settings = plain_settings();
    settings.threads = 2;
    settings.clearance = 0.15;
    settings.start_tolerance = 0.05;
    settings.improve_time = 0.05;
    Request request = yard(8, 5, seed);
    request.robots[0].start = Pose::at(6, 0.28, 0);
    request.robots[1].goal = Pose::at(0.55, 10, kPi / 2);
    const Answer first = answer_to(request, settings, worlds);
    EXPECT(first.status == Status::kSolved);
    const Samples& last = first.trajectories.back();
    request.reserved.emplace_back(request.robots.back().vehicle, request.origin, last.count,
                                  last[Samples::kTime], last[Samples::kX], last[Samples::kY],
                                  last[Samples::kYaw]);
    request.robots.pop_back();
    EXPECT(answer_to(request, settings, worlds).status == Status::kSolved);
  }
}

void hopeless_requests_end() {
  const auto corridor = std::make_shared<MapData>(DiscMap{20, 0.9, true, {}});
  const Robot east{kTug, Pose::at(1, 0.45, 0), Pose::at(18, 0.45, 0)};
  const Robot west{kTug, Pose::at(19, 0.45, kPi), Pose::at(2, 0.45, kPi)};
  const Request swap{corridor, Pose::at(0, 0, 0), {"east", "west"}, {east, west}, {}};
  const Request turn{corridor, Pose::at(0, 0, 0), {"east"}, {{kTug, east.start, west.goal}}, {}};
  WorldStore worlds;
  Settings settings = plain_settings();
  settings.threads = 2;
  EXPECT(answer_to(turn, settings, worlds).status == Status::kGoalUnreachable);
  EXPECT(answer_to(swap, settings, worlds, 0.2).status == Status::kTimeout);

  Control control;
  std::thread canceller([&] {
    std::this_thread::sleep_for(std::chrono::milliseconds(100));
    control.cancelled = true;
  });
  EXPECT(solve(swap, settings, worlds, Deadline(600, control)).status == Status::kCancelled);
  canceller.join();
}

}  // namespace

int main() {
  plans_do_not_depend_on_the_threads();
  calls_share_a_world();
  reserved_robots_margins_and_improvement();
  hopeless_requests_end();
}
