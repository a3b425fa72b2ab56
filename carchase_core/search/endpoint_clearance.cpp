#include "carchase_core/search/endpoint_clearance.hpp"

namespace carchase {
namespace {

// In body sizes. A longer move could hide a stretch in the clear, which ends a waiver.
constexpr double kLongestTightMove = 1.15;

// The margin to keep at a pose for which `hits(gap)` tells whether it has less room than `gap`.
template <class Hits>
double margin_for(double clearance, double deepest, Hits hits) {
  if (!hits(clearance)) return clearance;
  const bool embedded = hits(0);
  double free = embedded ? -deepest : 0, too_much = embedded ? 0 : clearance;
  while (too_much - free > 1e-5) {
    const double middle = (free + too_much) / 2;
    (hits(middle) ? too_much : free) = middle;
  }
  return embedded ? free - Berth::kLeeway : free / 2;
}

template <class Hits>
double widen(double margin, double clearance, Hits hits) {
  if (margin == clearance || !hits(clearance)) return clearance;
  return margin < 0 && !hits(0) ? 0 : margin;
}

}  // namespace

Berth::Berth(const Obstacles& map, const Vehicle& vehicle, const Pose& pose, double clearance,
             std::vector<Sweep> neighbours, Overlaps overlaps, bool may_touch)
    : map_(&map),
      body_(vehicle.body),
      pose_(pose),
      clearance_(clearance),
      radius_(waiver_radius(vehicle, clearance)),
      neighbours_(std::move(neighbours)),
      overlaps_(std::move(overlaps)) {
  const double deepest = body_.length() + body_.width();
  margin_ = {margin_for(clearance, deepest, [&](double gap) { return hits_wall(pose, gap); }),
             margin_for(clearance, deepest, [&](double gap) {
               return hits_neighbour(Sweep::standing(body_, pose), gap);
             })};
  if (may_touch && hits_wall(pose, kLeeway)) margin_.wall = std::min(margin_.wall, -kLeeway);
  if (margin_.wall < 0) untouched_ = body_without_embedded_sides(pose);
}

void Berth::agree_with(Berth& other) {
  for (const auto part : {&Margin::wall, &Margin::robots}) {
    double &own = margin_.*part, &others = other.margin_.*part;
    if (own >= clearance_ || others >= clearance_) continue;
    const double both = std::max(0.0, std::min(own, others));
    own = std::min(own, both);
    others = std::min(others, both);
  }
}

bool Berth::covers(const Sweep& sweep) const {
  const double length = std::abs(sweep.move.length);
  return distance(sweep.middle, pose_) + length / 2 <= radius_ &&
         length <= kLongestTightMove * body_.size();
}

Margin Berth::widened(Margin margin, const Pose& pose) const {
  return {widen(margin.wall, clearance_, [&](double gap) { return hits_wall(pose, gap); }),
          widen(margin.robots, clearance_,
                [&](double gap) { return hits_neighbour(Sweep::standing(body_, pose), gap); })};
}

bool Berth::blocked(const Sweep& sweep, const Margin& margin) const {
  if (map_->hits(sweep, margin.wall)) return true;
  if (margin.wall >= 0) return false;
  return (untouched_ && map_->hits(Sweep{sweep.middle, sweep.move, *untouched_}, 0)) ||
         enters_something_new(sweep);
}

// The leading edge may slide on through what it is in, but once it is free it must stay so.
bool Berth::enters_something_new(const Sweep& sweep) const {
  constexpr int kParts = 16;
  const double thickness = body_.length() / 20;
  Body edge = body_;
  (sweep.move.length > 0 ? edge.back : edge.front) =
      thickness - (sweep.move.length > 0 ? body_.front : body_.back);
  bool free = false;
  for (int part = 0; part <= kParts; ++part) {
    const bool touches =
        map_->hits(edge.at(advance(sweep.middle, sweep.move.part(double(part) / kParts - 0.5))), 0);
    if (free && touches) return true;
    free = !touches;
  }
  return false;
}

Margin Berth::narrowed(Margin margin, const Sweep& sweep) const {
  if (is_full(margin_) || !covers(sweep)) return margin;
  if (margin_.wall >= 0 && margin_.wall < margin.wall && map_->hits(sweep, margin.wall)) {
    margin.wall = margin_.wall;
  }
  if (margin_.robots >= 0 && margin_.robots < margin.robots && hits_neighbour(sweep, clearance_)) {
    margin.robots = margin_.robots;
  }
  return margin;
}

std::optional<Margin> Berth::arriving(Margin margin, const Sweep& sweep, const Pose& end,
                                      const Berth& start) const {
  if (!covers(sweep)) return std::nullopt;
  for (const auto part : {&Margin::wall, &Margin::robots}) {
    if (margin.*part >= clearance_) continue;
    if (margin.*part < 0 || margin_.*part < 0 || margin_.*part >= clearance_) {
      // In this respect it is still leaving.
      if (!start.covers(sweep)) return std::nullopt;
      margin.*part = start.widened(margin, end).*part;
    } else if (part == &Margin::wall && !map_->hits(sweep, clearance_)) {
      // It is in the clear again, so it gave up its margin for something else.
      return std::nullopt;
    }
  }
  return margin;
}

bool Berth::hits_wall(const Pose& pose, double gap) const {
  return map_->hits(body_.at(pose), gap);
}

bool Berth::hits_neighbour(const Sweep& sweep, double gap) const {
  return std::any_of(neighbours_.begin(), neighbours_.end(),
                     [&](const Sweep& other) { return sweeps_meet(sweep, other, gap); });
}

// A negative margin alone would let every side of the body graze things, not just the embedded one.
std::optional<Body> Berth::body_without_embedded_sides(const Pose& pose) const {
  const double cut = std::min(-1.5 * margin_.wall, std::min(body_.length(), body_.width()) / 2);
  for (const int sides : {0b0001, 0b0010, 0b0100, 0b1000, 0b0101, 0b1001, 0b0110, 0b1010}) {
    const auto trim = [&](int side) { return sides >> side & 1 ? cut : 0; };
    const Body rest{body_.front - trim(0), body_.back - trim(1), body_.left - trim(2),
                    body_.right - trim(3)};
    if (!map_->hits(rest.at(pose), Berth::kLeeway)) return rest;
  }
  return std::nullopt;
}

}  // namespace carchase
