// Whatever the controller asks for, the gate's commands are within the vehicle's limits.
#include "carchase_core/control/command_gate.hpp"
#include "test/core/helpers/expect.hpp"

using namespace carchase;
using namespace carchase::control;

namespace {

constexpr Vehicle kTug{{0.7, 0.2, 0.3, 0.3}, 0.8, 1.0, 0.4, 0.5};
constexpr double kPeriod = 0.05;

struct Rig {
  CommandGate gate;
  double now = 0;

  Command pass(double speed, double curvature, double gap = kPeriod) {
    Settings settings{};
    settings.steering_reserve = 0.2;
    return gate.pass({speed, curvature}, kTug, settings, {now += gap, kPeriod});
  }
};

bool is_near(double a, double b) { return std::abs(a - b) < 1e-9; }

}  // namespace

int main() {
  Rig rig;
  for (int tick = 1; tick <= 60; ++tick) {
    const Command sent = rig.pass(806, -99);
    EXPECT(is_near(sent.speed, std::min(0.025 * tick, 1.0)) && is_near(sent.curvature, -1.5));
  }
  EXPECT(rig.gate.corrections == 60);

  // Braking always passes, and the other gear starts from rest.
  EXPECT(rig.pass(0.3, 1).speed == 0.3 && rig.gate.corrections == 60);
  EXPECT(is_near(rig.pass(-806, 0).speed, -0.025));
  for (int tick = 0; tick < 30; ++tick) rig.pass(-806, 0);
  EXPECT(rig.pass(-806, 0).speed == -0.4);

  for (const double bad : {std::nan(""), kInfinity}) {
    const Command sent = rig.pass(0.01, bad);
    EXPECT(sent.speed == 0 && sent.curvature == 0 && rig.pass(bad, 0).speed == 0);
  }

  // Calls in quick succession buy no more speed.
  EXPECT(is_near(rig.pass(1, 0).speed, 0.025));
  EXPECT(is_near(rig.pass(1, 0, 0).speed, 0.025));
}
