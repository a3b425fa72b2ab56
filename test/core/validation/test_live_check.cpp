// The check of a live schedule finds missing and weakened rules, and passes complete ones.
#include "carchase_core/validation/live_check.hpp"
#include "test/core/helpers/expect.hpp"

using namespace carchase;

namespace {

constexpr Footprint kBody{0.7, 0.2, 0.3, 0.3};
using Rules = std::vector<Rule>;

// A straight of ten metres, given by its ends alone.
std::vector<LiveCheck::Waypoint> straight(const Pose& from) {
  return {{0, from, kBody}, {10, advance(from, Arc{10, 0}), kBody}};
}

// Robot 0 drives east through (5, 0), and robot 1 stands 5 m south of that place, facing it.
LiveCheck crossing() {
  LiveCheck check(0.1);
  check.place(0, {0, Pose::at(0, 0, 0), kBody});
  check.place(1, {0, Pose::at(5, -5, kPi / 2), kBody});
  check.extend(0, straight(Pose::at(0, 0, 0)), {});
  EXPECT(!check.fault({{0, 0, {}, {}}, {0, 0, {}, {}}}));
  return check;
}

bool may_cross(const Rules& of_first, const Rules& of_second, double first_reached = 0) {
  LiveCheck check = crossing();
  check.extend(1, straight(Pose::at(5, -5, kPi / 2)), {});
  return !check.fault({{first_reached, first_reached, {}, of_first}, {0, 0, {}, of_second}});
}

void a_new_leg_needs_a_rule_that_covers_all_the_shared_floor() {
  EXPECT(!may_cross({}, {}));
  EXPECT(may_cross({}, {{0, 1, 5.6, 3.9}}));
  EXPECT(may_cross({{1, 0, 5.6, 3.9}}, {}));
  EXPECT(!may_cross({}, {{0, 1, 5.6, 4.0}}));
  EXPECT(!may_cross({}, {{0, 1, 5.5, 3.9}}));
  EXPECT(may_cross({}, {}, 5.61));
  EXPECT(!may_cross({}, {}, 5.5));
}

void a_leader_that_is_cut_must_not_rest_on_its_followers_way() {
  for (const double end : {3.0, 5.0}) {
    LiveCheck check = crossing();
    check.extend(1, straight(Pose::at(5, -5, kPi / 2)), {});
    const Rules whole{{0, 1, 5.6, 3.9}};
    EXPECT(!check.fault({{0, 0, {}, {}}, {0, 0, {}, whole}}));
    check.cut(0, end, 0);
    const auto fault = check.fault({{0, 0, {}, {}}, {0, 0, whole, {{0, 1, end, 3.9}}}});
    EXPECT(fault.has_value() == (end == 5.0));
  }
}

void a_robot_that_is_put_in_the_way_is_a_fault_only_if_the_other_could_stop() {
  for (const double end : {3.0, 5.0, 10.0}) {
    LiveCheck check = crossing();
    check.place(1, {1, Pose::at(5, 0, 1), kBody});
    check.cut(0, end, 0);
    EXPECT(check.fault({{0, 5, {}, {}}, {1, 1, {}, {}}}).has_value() == (end == 10.0));
  }
}

void a_neighbour_may_be_left_but_not_run_into() {
  const auto passes = [](double yaw, const std::vector<int>& neighbours) {
    LiveCheck check(0.1);
    check.place(0, {0, Pose::at(0, 0, yaw), kBody});
    check.place(1, {0, Pose::at(0.5, 0.68, 0), kBody});
    check.extend(0, straight(Pose::at(0, 0, yaw)), neighbours);
    return !check.fault({{0, 0, {}, {}}, {0, 0, {}, {}}});
  };
  EXPECT(passes(0, {1}));
  EXPECT(!passes(0, {}));
  EXPECT(!passes(0.1, {1}));
}

}  // namespace

int main() {
  a_new_leg_needs_a_rule_that_covers_all_the_shared_floor();
  a_leader_that_is_cut_must_not_rest_on_its_followers_way();
  a_robot_that_is_put_in_the_way_is_a_fault_only_if_the_other_could_stop();
  a_neighbour_may_be_left_but_not_run_into();
}
