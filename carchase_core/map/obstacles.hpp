// The map as collision tests see it: whatever never moves. Coordinates are relative to the map's
// corner.
//
// Grids and yards of discs implement this interface, and are safe to ask from several threads.
#pragma once

#include "carchase_core/geometry/sweep.hpp"

namespace carchase {

class Obstacles {
 public:
  virtual ~Obstacles() = default;

  double width() const { return width_; }
  double height() const { return height_; }
  // False if only the middle of the rear axle has to stay on the map.
  bool whole_body_inside() const { return whole_body_inside_; }

  // Whether the box comes closer than `gap` to an obstacle, or to an edge that footprints must not
  // cross. A negative gap allows that much overlap.
  bool hits(const Box& box, double gap) const {
    gap -= kRounding;
    const double span_x = box.half_span_x(), span_y = box.half_span_y();
    if (whole_body_inside_ && !contains(box.x, box.y, span_x + gap, span_y + gap)) return true;
    return hits_inside(box, span_x, span_y, gap);
  }

  // The same for a whole sweep. May err only towards true.
  bool hits(const Sweep& sweep, double gap) const;

  // Whether all within the given distances of a point is on the map.
  bool contains(double x, double y, double span_x, double span_y) const {
    return x >= span_x && y >= span_y && x + span_x <= width_ && y + span_y <= height_;
  }

  // The distance from a point to whatever a footprint must not touch, or `limit` if that is less.
  // Negative inside an obstacle, and never lower than minus the depth.
  double room_at(double x, double y, double limit) const {
    if (whole_body_inside_) limit = std::min({limit, x, y, width_ - x, height_ - y});
    return limit > 0 ? room_inside(x, y, limit) : limit;
  }

 protected:
  Obstacles(double width, double height, bool whole_body_inside)
      : width_(width), height_(height), whole_body_inside_(whole_body_inside) {}

 private:
  virtual bool hits_inside(const Box& box, double span_x, double span_y, double gap) const = 0;
  virtual double room_inside(double x, double y, double limit) const = 0;

  double width_, height_;
  bool whole_body_inside_;
};

}  // namespace carchase
