// The interface for collision tests against static obstacles. Coordinates are relative to the map's
// corner.
//
// `GridObstacles` and `DiscObstacles` implement it, and may be queried from several threads.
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

  // True if the box comes closer than `gap` to an obstacle, or to the map's edge if the whole body
  // must stay inside. A negative gap allows that much overlap.
  bool hits(const Box& box, double gap) const {
    gap -= kRounding;
    const double span_x = box.half_span_x(), span_y = box.half_span_y();
    if (whole_body_inside_ && !contains(box.x, box.y, span_x + gap, span_y + gap)) return true;
    return hits_inside(box, span_x, span_y, gap);
  }

  // The same test for a whole sweep. A near miss may also give true.
  bool hits(const Sweep& sweep, double gap) const;

  // True if the rectangle that extends `span_x` and `span_y` from the point lies on the map.
  bool contains(double x, double y, double span_x, double span_y) const {
    return x >= span_x && y >= span_y && x + span_x <= width_ && y + span_y <= height_;
  }

  // Returns the distance from a point to the nearest thing that a footprint must not touch, or
  // `limit` if that is less. Inside an obstacle the result is negative, and never overstates the
  // point's depth.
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
