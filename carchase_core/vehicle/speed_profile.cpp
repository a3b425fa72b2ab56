#include "carchase_core/vehicle/speed_profile.hpp"

namespace carchase {
namespace {

// A phase of less than this many seconds is only a rounding error.
constexpr double kNoTime = 1e-12;

SpeedProfile::Phase after(const SpeedProfile::Phase& phase, double seconds) {
  const double speed = std::max(0.0, phase.speed + phase.acceleration * seconds);
  return {phase.time + seconds, phase.distance + seconds * (phase.speed + speed) / 2, speed,
          phase.acceleration};
}

}  // namespace

void SpeedProfile::drive(const Stretch& stretch) {
  const double length = stretch.end - end_.distance, rate = acceleration_;
  if (length <= 0) return;
  if (rate == 0) {
    add(0, stretch.limit, length / stretch.limit);
  } else {
    const double entry = end_.speed;
    const double exit =
        std::min({stretch.exit_speed, stretch.limit, std::sqrt(entry * entry + 2 * rate * length)});
    const double peak = std::max(
        entry,
        std::min(stretch.limit, std::sqrt(rate * length + (entry * entry + exit * exit) / 2)));
    const double on_ramps = (2 * peak * peak - entry * entry - exit * exit) / (2 * rate);
    add(rate, entry, (peak - entry) / rate);
    add(0, peak, (length - on_ramps) / peak);
    add(-rate, peak, (peak - exit) / rate);
    end_.speed = exit;
  }
  end_.distance = stretch.end;
}

void SpeedProfile::add(double acceleration, double speed, double duration) {
  if (duration < kNoTime && !(phases_.empty() && duration > 0)) return;
  const Phase phase{end_.time, end_.distance, speed, acceleration};
  const bool goes_on = !phases_.empty() && phases_.back().acceleration == acceleration &&
                       (acceleration != 0 || phases_.back().speed == speed);
  if (!goes_on) phases_.push_back(phase);
  end_ = after(phase, duration);
}

void SpeedProfile::cut_at(double time) {
  if (time >= duration()) return;
  end_ = at(time);
  phases_.resize(phase_at(time) + 1);
  if (phases_.back().time >= time) phases_.pop_back();
}

std::size_t SpeedProfile::phase_at(double time) const {
  const auto later = [](double when, const Phase& phase) { return when < phase.time; };
  return std::upper_bound(phases_.begin() + 1, phases_.end(), time, later) - phases_.begin() - 1;
}

SpeedProfile::Phase SpeedProfile::at(double time) const {
  const Phase& phase = phases_[phase_at(time)];
  return after(phase, time - phase.time);
}

double SpeedProfile::time_at(double distance) const {
  const auto later = [](double where, const Phase& phase) { return where < phase.distance; };
  const auto next = std::upper_bound(phases_.begin() + 1, phases_.end(), distance, later);
  // Compute from the slow end of the phase. Near a stop, that is far more accurate.
  const Phase& from = next[-1].acceleration >= 0 ? next[-1] : next == phases_.end() ? end_ : *next;
  const double metres = distance - from.distance;
  const double squared = from.speed * from.speed + 2 * next[-1].acceleration * metres;
  const double mean = (from.speed + std::sqrt(std::max(0.0, squared))) / 2;
  return mean > 0 ? from.time + metres / mean : from.time;
}

}  // namespace carchase
