#include "carchase_core/traffic/look_ahead.hpp"

namespace carchase {
namespace {

// Each fetch looks ahead by this many steps of the current step's length and duration.
constexpr double kStepsAhead = 5;

}  // namespace

void LookAhead::gather(const Sweep& sweep, const Box& cover, double begin, double end) {
  const double ahead = sweep.arc.length * kStepsAhead / 2;
  x_ = cover.x + ahead * cover.cos;
  y_ = cover.y + ahead * cover.sin;
  radius_ = 1.1 * cover.radius() + std::abs(ahead);
  begin_ = begin;
  end_ = ahead == 0 ? end : end + kStepsAhead * (end - begin);
  runs_.clear();
  for (const ReservationTable* table : surroundings_.all()) {
    if (table) table->collect_runs(x_, y_, radius_, begin_, end_, robot_, runs_);
  }
}

const Reservation* LookAhead::blocker(const Sweep& sweep, double gap, double begin, double end,
                                      int only) {
  const Reservation* last = nullptr;
  for_near(sweep, begin, end, [&](const Reservation& other, int robot) {
    if ((only >= 0 && robot != only) || !other.is_during(begin, end) ||
        (last && std::pair(other.end, other.robot) <= std::pair(last->end, last->robot)))
      return;
    const int halvings = other.sweep.arc.length == 0 ? kSweepHalvings : 1;
    if (sweeps_meet(other.sweep, sweep, other.gap_to(robot_, gap), halvings)) last = &other;
  });
  return last;
}

}  // namespace carchase
