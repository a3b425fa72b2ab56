#include "carchase_core/search/endpoint_clearance.hpp"

namespace carchase {
namespace {

// The footprint's length divided by this is the thickness of its leading edge.
constexpr double kEdgesPerLength = 20;
// A side that lies inside an obstacle is trimmed by this many times its depth in the obstacle.
constexpr double kTrimPerDepth = 1.5;
// In footprint sizes: the longest move under a waiver. A longer move could hide a stretch with the
// full clearance, which should end the waiver.
constexpr double kLongestTightMove = 1.15;

// Returns the margin to keep at a pose. `hits(gap)` is true if the pose has less room than `gap`.
template <class Hits>
double margin_for(double clearance, double deepest, Hits hits) {
  if (!hits(clearance)) return clearance;
  const bool embedded = hits(0);
  double free = embedded ? -deepest : 0, too_much = embedded ? 0 : clearance;
  while (too_much - free > 1e-5) {
    const double middle = (free + too_much) / 2;
    (hits(middle) ? too_much : free) = middle;
  }
  return embedded ? free - kStartLeeway : free / 2;
}

template <class Hits>
double widen(double margin, double clearance, Hits hits) {
  if (margin == clearance || !hits(clearance)) return clearance;
  return margin < 0 && !hits(0) ? 0 : margin;
}

}  // namespace

EndpointClearance::EndpointClearance(const Obstacles& map, const Vehicle& vehicle, const Pose& pose,
                                     double clearance, std::vector<Sweep> neighbours,
                                     NeighbourGaps neighbour_gaps, bool may_touch,
                                     const DockStraights& straights)
    : map_(&map),
      straights_(straights),
      footprint_(vehicle.footprint),
      pose_(pose),
      clearance_(clearance),
      radius_(waiver_radius(vehicle, clearance)),
      neighbours_(std::move(neighbours)),
      neighbour_gaps_(std::move(neighbour_gaps)) {
  const double deepest = footprint_.length() + footprint_.width();
  margin_ = {margin_for(clearance, deepest, [&](double gap) { return hits_wall(pose, gap); }),
             margin_for(clearance, deepest, [&](double gap) {
               return hits_neighbour(Sweep::standing(footprint_, pose), gap);
             })};
  if (may_touch && hits_wall(pose, kStartLeeway))
    margin_.wall = std::min(margin_.wall, -kStartLeeway);
  if (margin_.wall < 0) untouched_ = footprint_without_embedded_sides(pose);
  if (vehicle.margin > 0 && !hits_wall(vehicle.body(), pose, kStartLeeway)) body_ = vehicle.body();
}

void EndpointClearance::agree_with(EndpointClearance& other) {
  for (const auto part : {&Margin::wall, &Margin::robots}) {
    double &own = margin_.*part, &others = other.margin_.*part;
    if (own >= clearance_ || others >= clearance_) continue;
    const double both = std::max(0.0, std::min(own, others));
    own = std::min(own, both);
    others = std::min(others, both);
  }
}

bool EndpointClearance::squeeze() {
  if (margin_.wall <= 0 || !hits_wall(pose_, clearance_ + kStartLeeway)) return false;
  if (margin_.wall < clearance_) {
    margin_.wall /= 8;
  } else {
    margin_.wall /= 2;
    spare_ = kStartLeeway;
  }
  return true;
}

bool EndpointClearance::waiver_covers(const Sweep& sweep) const {
  const double length = std::abs(sweep.arc.length);
  return distance(sweep.middle, pose_) + length / 2 <= radius_ &&
         length <= kLongestTightMove * footprint_.size();
}

Margin EndpointClearance::widened(Margin margin, const Pose& pose) const {
  return {widen(margin.wall, clearance_, [&](double gap) { return hits_wall(pose, gap + spare_); }),
          widen(margin.robots, clearance_, [&](double gap) {
            return hits_neighbour(Sweep::standing(footprint_, pose), gap);
          })};
}

bool EndpointClearance::blocked(const Sweep& sweep, const Margin& margin) const {
  const Obstacles& map = map_for(sweep, false);
  if (map.hits(sweep, margin.wall)) return true;
  if (margin.wall >= 0) return false;
  if (body_ && map.hits(Sweep{sweep.middle, sweep.arc, *body_}, 0)) return true;
  return (untouched_ && map.hits(Sweep{sweep.middle, sweep.arc, *untouched_}, 0)) ||
         enters_something_new(sweep);
}

// For a robot that starts inside a wall: true if the sweep hits another obstacle. The robot's
// leading edge may slide on through the first wall, but once the edge is free it must touch nothing
// again.
bool EndpointClearance::enters_something_new(const Sweep& sweep) const {
  constexpr int kParts = 16;
  const double thickness = footprint_.length() / kEdgesPerLength;
  Footprint edge = footprint_;
  (sweep.arc.length > 0 ? edge.back : edge.front) =
      thickness - (sweep.arc.length > 0 ? footprint_.front : footprint_.back);
  bool free = false;
  for (int part = 0; part <= kParts; ++part) {
    const bool touches = map_for(sweep).hits(
        edge.at(advance(sweep.middle, sweep.arc.part(double(part) / kParts - 0.5))), 0);
    if (free && touches) return true;
    free = !touches;
  }
  return false;
}

Margin EndpointClearance::narrowed(Margin margin, const Sweep& sweep) const {
  if (!is_tight() || !waiver_covers(sweep)) return margin;
  if (margin_.wall >= 0 && margin_.wall < margin.wall && map_for(sweep).hits(sweep, margin.wall)) {
    margin.wall = margin_.wall;
  }
  if (margin_.robots >= 0 && margin_.robots < margin.robots && hits_neighbour(sweep, clearance_)) {
    margin.robots = margin_.robots;
  }
  return margin;
}

std::optional<Margin> EndpointClearance::arriving(Margin margin, const Sweep& sweep,
                                                  const Pose& end,
                                                  const EndpointClearance& start) const {
  if (!waiver_covers(sweep)) return std::nullopt;
  for (const auto part : {&Margin::wall, &Margin::robots}) {
    if (margin.*part >= clearance_) continue;
    if (margin.*part < 0 || margin_.*part < 0 || margin_.*part >= clearance_) {
      // The goal is not tight in this part of the margin, so only the start's waiver can excuse it.
      if (!start.waiver_covers(sweep)) return std::nullopt;
      margin.*part = start.widened(margin, end).*part;
    } else if (part == &Margin::wall && !map_for(sweep).hits(sweep, clearance_ + spare_)) {
      // The robot is clear of the walls again, so the gap that it squeezed through was not the
      // goal's entrance.
      return std::nullopt;
    }
  }
  return margin;
}

bool EndpointClearance::hits_wall(const Footprint& footprint, const Pose& pose, double gap) const {
  return map_for(Sweep::standing(footprint, pose)).hits(footprint.at(pose), gap);
}

bool EndpointClearance::hits_neighbour(const Sweep& sweep, double gap) const {
  return std::any_of(neighbours_.begin(), neighbours_.end(),
                     [&](const Sweep& other) { return sweeps_meet(sweep, other, gap); });
}

// Returns the footprint with the sides that lie inside an obstacle trimmed off. A negative margin
// alone would let every side of the footprint graze obstacles, not only those sides.
std::optional<Footprint> EndpointClearance::footprint_without_embedded_sides(
    const Pose& pose) const {
  const double cut = std::min(-kTrimPerDepth * margin_.wall,
                              std::min(footprint_.length(), footprint_.width()) / 2);
  // One bit each for front, back, left and right: first single sides, then corners.
  for (const int sides : {0b0001, 0b0010, 0b0100, 0b1000, 0b0101, 0b1001, 0b0110, 0b1010}) {
    const auto trim = [&](int side) { return sides >> side & 1 ? cut : 0; };
    const Footprint trimmed{footprint_.front - trim(0), footprint_.back - trim(1),
                            footprint_.left - trim(2), footprint_.right - trim(3)};
    if (!hits_wall(trimmed, pose, kStartLeeway)) return trimmed;
  }
  return std::nullopt;
}

}  // namespace carchase
