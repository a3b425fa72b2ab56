// Poses, and the arcs that join them. Units are metres and radians, and yaw is counter-clockwise. A
// pose stores the cosine and sine of its yaw. The yaw itself may lie outside [-pi, pi).
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

namespace carchase {

constexpr double kPi = 3.14159265358979323846;
constexpr double kInfinity = std::numeric_limits<double>::infinity();

// Faster than std::floor, which is a library call on baseline x86-64.
inline long floor_to_long(double value) {
  const long whole = static_cast<long>(value);
  return whole - (value < static_cast<double>(whole));
}

// Returns the equivalent angle in [-pi, pi).
inline double wrap(double angle) {
  return angle - 2 * kPi * static_cast<double>(floor_to_long(angle * (0.5 / kPi) + 0.5));
}

inline double norm(double x, double y) { return std::sqrt(x * x + y * y); }

// A fast atan2, accurate to 1e-4 rad. Use it for heuristics, not for geometry.
inline double rough_atan2(double y, double x) {
  const double ax = std::abs(x), ay = std::abs(y);
  const double z = std::min(ax, ay) / (std::max(ax, ay) + 1e-300), z2 = z * z;
  double angle = z * (0.99921 + z2 * (-0.32118 + z2 * (0.14627 - z2 * 0.03899)));
  if (ay > ax) angle = kPi / 2 - angle;
  if (x < 0) angle = kPi - angle;
  return y < 0 ? -angle : angle;
}

// A robot's pose is that of the middle of its rear axle.
struct Pose {
  double x, y, yaw;
  double cos, sin;

  static Pose at(double x, double y, double yaw) {
    return {x, y, yaw, std::cos(yaw), std::sin(yaw)};
  }
};

inline double distance(const Pose& a, const Pose& b) { return norm(a.x - b.x, a.y - b.y); }

inline Pose turned_round(const Pose& pose) {
  return {pose.x, pose.y, pose.yaw + kPi, -pose.cos, -pose.sin};
}

// Returns `pose` in the coordinates of `frame`.
inline Pose relative(const Pose& frame, const Pose& pose) {
  const double dx = pose.x - frame.x, dy = pose.y - frame.y;
  return {frame.cos * dx + frame.sin * dy, frame.cos * dy - frame.sin * dx, pose.yaw - frame.yaw,
          frame.cos * pose.cos + frame.sin * pose.sin, frame.cos * pose.sin - frame.sin * pose.cos};
}

// The inverse of `relative`: converts `pose` out of the coordinates of `frame`, and wraps its yaw.
inline Pose placed(const Pose& frame, const Pose& pose) {
  return Pose::at(frame.x + frame.cos * pose.x - frame.sin * pose.y,
                  frame.y + frame.sin * pose.x + frame.cos * pose.y, wrap(frame.yaw + pose.yaw));
}

// Metres driven (negative in reverse) and the change of yaw. A line is an arc that does not turn.
struct Arc {
  double length = 0, turn = 0;

  Arc part(double share) const { return {length * share, turn * share}; }
  int direction() const { return (length > 0) - (length < 0); }
  double curvature() const { return turn == 0 ? 0 : turn / length; }
  // The side to which the wheels are steered: 1 for left, -1 for right and 0 for straight.
  int side() const { return direction() * ((turn > 0) - (turn < 0)); }
};

// Cosine, sine and sin(a) / a of any angle; fastest for small ones.
struct SmallAngle {
  double cos, sin, sinc;

  explicit SmallAngle(double angle) {
    if (std::abs(angle) > 0.25) {
      cos = std::cos(angle);
      sin = std::sin(angle);
      sinc = sin / angle;
      return;
    }
    // In this range, the Taylor series are as accurate as the library and several times as fast.
    const double q = angle * angle;
    sinc = 1 + q * (-1. / 6 + q * (1. / 120 + q * (-1. / 5040 + q * (1. / 362880 - q / 39916800))));
    cos = 1 + q * (-1. / 2 + q * (1. / 24 + q * (-1. / 720 + q * (1. / 40320 - q / 3628800))));
    sin = sinc * angle;
  }
};

// Returns the pose after driving the arc from `from`.
inline Pose advance(const Pose& from, const Arc& arc) {
  if (arc.turn == 0) {
    return {from.x + arc.length * from.cos, from.y + arc.length * from.sin, from.yaw, from.cos,
            from.sin};
  }
  const SmallAngle half(arc.turn / 2);
  const double cos = from.cos * half.cos - from.sin * half.sin;
  const double sin = from.sin * half.cos + from.cos * half.sin;
  const double chord = arc.length * half.sinc;
  return {from.x + chord * cos, from.y + chord * sin, from.yaw + arc.turn,
          cos * half.cos - sin * half.sin, sin * half.cos + cos * half.sin};
}

// The arc that comes closest to joining two poses. `slip` is its sideways error, in metres.
struct Connection {
  Arc arc;
  double slip;
};

inline Connection join(const Pose& from, const Pose& to) {
  const double turn = wrap(to.yaw - from.yaw);
  const SmallAngle half(turn / 2);
  const Pose seen = relative(from, to);
  return {{(seen.x * half.cos + seen.y * half.sin) / half.sinc, turn},
          std::abs(seen.y * half.cos - seen.x * half.sin)};
}

}  // namespace carchase
