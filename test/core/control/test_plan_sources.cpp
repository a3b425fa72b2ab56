// Only the plans that a robot has yet to drive a part of are remembered.
#include "carchase_core/control/plan_sources.hpp"
#include "test/core/helpers/expect.hpp"

using namespace carchase::control;

int main() {
  PlanSources sources;
  const auto nobody = std::make_shared<const PlanSources::Names>();
  sources.note("a", 0, {0, nobody, {}});
  for (long serial = 1; serial <= 1000; ++serial) {
    sources.note("a", serial % 2 ? 7 : 5, {serial, nobody, {}});
    sources.note_progress("a", 1);
  }
  const auto& parts = sources.of("a");
  EXPECT(parts.size() == 2 && parts[0].end == 5 && parts[1].serial == 1000);
  sources.note_progress("a", 5);
  EXPECT(sources.of("a").size() == 1);
}
