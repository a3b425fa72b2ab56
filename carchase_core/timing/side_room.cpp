#include "carchase_core/timing/side_room.hpp"

namespace carchase {
namespace {

// In metres: room is measured in whole multiples of this.
constexpr double kNotch = 0.008;
// How often a sweep may be halved to test it. With this many halvings, the box round a long turning
// step adds less than a millimetre.
constexpr int kHalvings = 9;

// Returns the highest number up to `most` that fits, or 0. The search begins at `guess`, because
// the answer is usually at or next to it.
template <class Fits>
int highest_fitting(int guess, int most, Fits fits) {
  int low = 0, high = most + 1;
  for (int stride = 1, next = std::max(guess, 1); high - low > 1; stride *= 2) {
    if (fits(next)) {
      low = next;
      next += stride;
    } else {
      high = next;
      next -= stride;
    }
    if (next <= low || next >= high) {
      stride = 0;
      next = (low + high) / 2;
    }
  }
  return low;
}

std::vector<double> room_on(double Footprint::* side, const Trajectory& trajectory,
                            const World& world, double most) {
  const auto& samples = trajectory.samples;
  const int notches = static_cast<int>(std::ceil(most / kNotch));
  const auto metres = [&](int count) { return std::min(count * kNotch, most); };
  const auto widened = [&](int count) {
    Footprint footprint = trajectory.vehicle.body();
    footprint.*side += metres(count);
    return footprint;
  };
  const Footprint widest = widened(notches);
  const double reach = widest.reach();

  std::vector<double> room(samples.size(), most);
  int count = notches;
  double leap = widest.size();
  for (std::size_t i = 0; i < samples.size();) {
    // In open space, one test with a gap of `leap` metres clears many samples. The leap grows while
    // such tests pass, and shrinks when they fail.
    if (count == notches && !world.obstacles().hits(widest.at(samples[i].pose), leap)) {
      const std::size_t first = i;
      for (double moved = 0; i < samples.size(); ++i) {
        const auto& [arc, slip] = samples[i].onward;
        moved += std::abs(arc.length) + std::abs(arc.turn) * reach + slip;
        if (moved > leap) break;
      }
      leap = std::min(2 * leap, 4 * widest.size());
      if (i > first) continue;
    } else {
      leap = std::max(leap / 2, widest.size() / 4);
    }
    Sweep sweep = Sweep::of(widest, samples[i].pose, samples[i].onward.arc);
    const Obstacles& map = world.obstacles_for(sweep);
    count = highest_fitting(count, notches, [&](int tried) {
      sweep.footprint = widened(tried);
      return !sweep_hits(sweep, [&](const Box& box) { return map.hits(box, 0); }, kHalvings);
    });
    room[i++] = metres(count);
  }
  return room;
}

}  // namespace

SideRoom side_room(const Trajectory& trajectory, const World& world, double most) {
  most += trajectory.vehicle.margin;
  return {room_on(&Footprint::left, trajectory, world, most),
          room_on(&Footprint::right, trajectory, world, most)};
}

}  // namespace carchase
