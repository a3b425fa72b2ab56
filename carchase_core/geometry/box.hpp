// Rectangles, and the distances between them. A `Footprint` is a robot's outline in its own frame,
// and a `Box` is a rectangle that has been placed on the map.
#pragma once

#include "carchase_core/geometry/pose.hpp"

namespace carchase {

// In metres. A shallower overlap counts as a rounding error, so that a footprint may stand flush
// against a wall.
constexpr double kRounding = 1e-7;

// A rotated rectangle. `x` and `y` are its centre, and `cos` and `sin` give the direction of its
// length.
struct Box {
  double x, y, cos, sin;
  double half_length, half_width;

  static Box upright(double x, double y, double half_x, double half_y) {
    return {x, y, 1, 0, half_x, half_y};
  }

  double half_span_x() const { return std::abs(cos) * half_length + std::abs(sin) * half_width; }
  double half_span_y() const { return std::abs(sin) * half_length + std::abs(cos) * half_width; }
  double radius() const { return norm(half_length, half_width); }
};

// A robot's rectangle, as the distance from the middle of the rear axle to each side.
struct Footprint {
  double front, back, left, right;

  double length() const { return front + back; }
  double width() const { return left + right; }
  // The longer side. Lengths that should scale with the robot are given as multiples of this.
  double size() const { return std::max(length(), width()); }
  // The distance from the middle of the rear axle to the farthest corner.
  double reach() const { return norm(std::max(front, back), std::max(left, right)); }
  // Places the largest disc that fits in the footprint as near to the rear axle as possible, and
  // returns how far its centre is ahead of the axle.
  double nearest_disc() const {
    const double half = std::min(length(), width()) / 2;
    return std::min(std::max(0.0, half - back), front - half);
  }
  Footprint grown(double by) const { return {front + by, back + by, left + by, right + by}; }

  Box at(const Pose& pose) const {
    const double ahead = (front - back) / 2, aside = (left - right) / 2;
    return {pose.x + ahead * pose.cos - aside * pose.sin,
            pose.y + ahead * pose.sin + aside * pose.cos,
            pose.cos,
            pose.sin,
            length() / 2,
            width() / 2};
  }
};

// Returns the widest gap along the normal of any side (the separating-axis test). If the boxes are
// apart, this is at most their true distance. If they overlap, it is minus the overlap's depth.
inline double separation(const Box& a, const Box& b) {
  const double dx = b.x - a.x, dy = b.y - a.y;
  const double along = std::abs(a.cos * b.cos + a.sin * b.sin);
  const double across = std::abs(a.cos * b.sin - a.sin * b.cos);
  const auto seen_from = [&](const Box& own, const Box& other) {
    return std::max(std::abs(own.cos * dx + own.sin * dy) - own.half_length -
                        (along * other.half_length + across * other.half_width),
                    std::abs(own.cos * dy - own.sin * dx) - own.half_width -
                        (across * other.half_length + along * other.half_width));
  };
  return std::max(seen_from(a, b), seen_from(b, a));
}

// Returns the distance from the box's outline to the point, which is negative inside the box.
inline double distance_to_point(const Box& box, double x, double y) {
  const double dx = x - box.x, dy = y - box.y;
  const double along = std::abs(box.cos * dx + box.sin * dy) - box.half_length;
  const double across = std::abs(box.cos * dy - box.sin * dx) - box.half_width;
  return along > 0 && across > 0 ? norm(along, across) : std::max(along, across);
}

// The true distance between boxes that do not overlap.
inline double distance_apart(const Box& a, const Box& b) {
  const auto from_corners = [](const Box& own, const Box& other) {
    double least = kInfinity;
    for (const double ahead : {own.half_length, -own.half_length}) {
      for (const double aside : {own.half_width, -own.half_width}) {
        least = std::min(least, distance_to_point(other, own.x + ahead * own.cos - aside * own.sin,
                                                  own.y + ahead * own.sin + aside * own.cos));
      }
    }
    return least;
  };
  return std::min(from_corners(a, b), from_corners(b, a));
}

// Returns the distance between the boxes, or minus the depth of their overlap.
inline double gap_between(const Box& a, const Box& b) {
  const double apart = separation(a, b);
  return apart > 0 ? distance_apart(a, b) : apart;
}

// True if the boxes are closer together than `gap`. A negative gap allows that much overlap.
inline bool closer_than(const Box& a, const Box& b, double gap) {
  const double apart = separation(a, b);
  return apart < gap && (apart <= 0 || distance_apart(a, b) < gap);
}

}  // namespace carchase
