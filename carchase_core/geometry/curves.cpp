// Each family of curves is a chain of arcs and lines from a turning circle of the start to a
// turning circle of the goal. Geometry fixes the headings at which the chain changes circle or runs
// straight. The arc between two such headings can be driven forwards or, round the rest of its
// circle, in reverse, and the cheaper is chosen.
//
// Lengths are in turning radii. A side is +1 for the left circle and -1 for the right.
#include "carchase_core/geometry/curves.hpp"

#include <initializer_list>

namespace carchase {
namespace {

// An arc shorter than this is a rounding error, and is dropped. Near a tangent, an error of 1e-16
// in a length becomes 1e-8 in an angle.
constexpr double kNothing = 1e-7;
constexpr double kNothingCost = 1e-10;
constexpr double kQuarter = kPi / 2;

// One piece of a chain: an arc that ends at the heading `value`, or, if `side` is 0, a line of the
// signed length `value`.
struct Link {
  int side;
  double value;
};

double safe_acos(double cosine) { return std::acos(std::clamp(cosine, -1.0, 1.0)); }

class CurveFinder {
 public:
  CurveFinder(const Pose& goal, const CurveCosts& costs, int direction)
      : costs_(costs),
        direction_(direction),
        yaw_(goal.yaw),
        cheapest_(std::min(costs.forward, costs.reverse)),
        two_way_(std::max(costs.forward, costs.reverse) < kInfinity) {
    Pair pairs[4];
    int count = 0;
    for (const int first : {1, -1}) {
      for (const int last : {1, -1}) {
        const double dx = goal.x - last * goal.sin, dy = goal.y + last * goal.cos - first;
        Pair& pair = pairs[count++];
        pair.first = first;
        pair.last = last;
        pair.span = norm(dx, dy);
        pair.bearing = pair.span < kNothing ? 0 : std::atan2(dy, dx);
        if (pair.span >= 2 - 1e-14) {
          pair.cross_length = std::sqrt(std::max(0.0, pair.span * pair.span - 4));
          pair.cross_angle = std::atan2(2.0, pair.cross_length);
        }
        try_line(pair, false, false);
      }
    }
    for (const Pair& pair : pairs) {
      if (pair.first == pair.last) try_three_arcs(pair);
      if (!two_way_) continue;
      try_line(pair, true, false);
      try_line(pair, false, true);
      if (pair.first == pair.last) continue;
      try_line(pair, true, true);
      try_four_arcs(pair);
    }
  }

  Curve curve(double radius) const {
    Curve result;
    result.cost = cost_;
    for (int i = 0; i < size_; ++i) {
      const Arc arc{lengths_[i] * radius, lengths_[i] * sides_[i]};
      Arc* last = result.size > 0 ? &result.arcs[result.size - 1] : nullptr;
      if (last && sides_[i] == sides_[i - 1] && arc.direction() == last->direction()) {
        *last = {last->length + arc.length, last->turn + arc.turn};
      } else {
        result.arcs[result.size++] = arc;
      }
    }
    return result;
  }

 private:
  // A turning circle of the start and one of the goal. `cross_length` is the length of the tangent
  // that crosses between them, or -1 if they overlap.
  struct Pair {
    int first, last;
    double span, bearing;
    double cross_length = -1, cross_angle = 0;
  };

  // Tries the curves with a line in the middle. There may be a quarter turn, against the end
  // circle's side, before the line and after it.
  void try_line(const Pair& pair, bool quarter_before, bool quarter_after) {
    const int enter = quarter_before ? -pair.first : pair.first;
    const int leave = quarter_after ? -pair.last : pair.last;
    const int crossing = (leave - enter) / 2;
    if (crossing != 0 && pair.cross_length < 0) return;
    const int quarters = quarter_before + quarter_after;
    const double line = (crossing != 0 ? pair.cross_length : pair.span) - 2 * quarters;
    if (line < -kNothing) return;
    for (const int way : {1, -1}) {
      const double price = line > kNothing ? line * costs_.of(way) : 0;
      const double middle = price + quarters * kQuarter * cheapest_ * costs_.turn;
      if (middle >= cost_) continue;
      const double heading = pair.bearing - way * crossing * pair.cross_angle + (way < 0 ? kPi : 0);
      const Link straight{0, way * line}, end{pair.last, yaw_};
      const Link before{pair.first, heading - enter * way * kQuarter};
      const Link after{leave, heading + leave * way * kQuarter};
      // A lower bound on the cost of the two end arcs rules out most chains.
      const double first = wrap(quarter_before ? before.value : heading);
      const double last = wrap(yaw_ - (quarter_after ? after.value : heading));
      const double ends = least_for(pair.first * first) + least_for(pair.last * last);
      if (middle + ends - kNothingCost >= cost_) continue;
      if (quarters == 0) {
        consider({{enter, heading}, straight, end});
      } else if (quarters == 2) {
        consider({before, {enter, heading}, straight, after, end});
      } else if (quarter_before) {
        consider({before, {enter, heading}, straight, end});
      } else {
        consider({{enter, heading}, straight, after, end});
      }
    }
  }

  // Returns the cost of an arc of that length, or of the rest of its circle driven in the other
  // direction if that is cheaper.
  double least_for(double length) const {
    if (std::abs(length) < kNothing) return 0;
    const double forward = length > 0 ? length : length + 2 * kPi;
    return costs_.turn * std::min(forward * costs_.forward, (2 * kPi - forward) * costs_.reverse);
  }

  void try_three_arcs(const Pair& pair) {
    if (pair.span > 4 + 1e-14) return;
    const int side = pair.first;
    const double apex = safe_acos(pair.span / 4);
    for (const double angle : {apex, -apex}) {
      const double swing = angle + side * kQuarter;
      consider({{side, pair.bearing + swing}, {-side, pair.bearing - swing}, {side, yaw_}});
    }
  }

  // The two middle arcs are equal, so the four centres form a trapezoid or a parallelogram.
  void try_four_arcs(const Pair& pair) {
    const int side = pair.first;
    const double span = pair.span, bearing = pair.bearing, turn = side * kQuarter;
    const auto through_centres = [&](double a, double b, double c) {
      consider({{side, a + turn}, {-side, b - turn}, {side, c + turn}, {-side, yaw_}});
    };
    if (span <= 2) {
      const double angle = safe_acos(-(span + 2) / 4), back = bearing + kPi;
      through_centres(back + angle, back, back - angle);
      through_centres(back - angle, back, back + angle);
    } else if (span <= 6) {
      const double outer = safe_acos((span * span + 12) / (8 * span));
      const double inner = safe_acos((span * span - 12) / (4 * span));
      through_centres(bearing + outer, bearing - inner, bearing + outer);
      through_centres(bearing - outer, bearing + inner, bearing - outer);
    }
  }

  // Keeps the chain if it is the cheapest so far. Dynamic programming chooses the direction in
  // which each arc is driven.
  void consider(std::initializer_list<Link> chain) {
    double ahead = direction_ < 0 ? costs_.cusp : 0, astern = direction_ > 0 ? costs_.cusp : 0;
    unsigned ahead_ways = 0, astern_ways = 0;  // bit i is set if arc i is driven in reverse
    double forward[5], backward[5], heading = 0;
    int sides[5], size = 0;
    for (const Link& link : chain) {
      double length = link.value;
      if (link.side != 0) {
        length = wrap(link.side * (link.value - heading));
        heading = link.value;
      }
      if (std::abs(length) < kNothing) continue;
      const double full_turn = link.side != 0 ? 2 * kPi : kInfinity;
      const double factor = link.side != 0 ? costs_.turn : 1;
      forward[size] = length > 0 ? length : length + full_turn;
      backward[size] = length < 0 ? length : length - full_turn;
      const bool turn_ahead = astern + costs_.cusp < ahead,
                 turn_astern = ahead + costs_.cusp < astern;
      if (turn_ahead) ahead = astern + costs_.cusp, ahead_ways = astern_ways;
      if (turn_astern) astern = ahead + costs_.cusp, astern_ways = ahead_ways;
      ahead += forward[size] * factor * costs_.forward;
      astern -= backward[size] * factor * costs_.reverse;
      astern_ways |= 1u << size;
      if (std::min(ahead, astern) >= cost_) return;
      sides[size++] = link.side;
    }
    // On a tie, keep the earlier curve. Simpler families are tried first, and have no needless
    // cusp.
    const double cost = std::min(ahead, astern);
    if (cost >= cost_ - 1e-9) return;
    const unsigned ways = ahead <= astern ? ahead_ways : astern_ways;
    cost_ = cost;
    size_ = size;
    for (int i = 0; i < size; ++i) {
      sides_[i] = sides[i];
      lengths_[i] = ways >> i & 1 ? backward[i] : forward[i];
    }
  }

  const CurveCosts& costs_;
  int direction_;
  double yaw_, cheapest_;
  bool two_way_;

  double cost_ = kInfinity;
  int size_ = 0;
  int sides_[5] = {};
  double lengths_[5] = {};
};

}  // namespace

Curve cheapest_curve(const Pose& from, const Pose& to, double radius, const CurveCosts& costs,
                     int direction) {
  Pose goal = relative(from, to);
  goal.x /= radius;
  goal.y /= radius;
  return CurveFinder(goal, costs, direction).curve(radius);
}

}  // namespace carchase
