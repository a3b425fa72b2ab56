// A rectangular map with round obstacles, as in the CL-CBS benchmark. The discs are tested exactly,
// and are not converted to grid cells.
#pragma once

#include <vector>

#include "carchase_core/map/bucket_index.hpp"
#include "carchase_core/map/obstacles.hpp"

namespace carchase {

struct Disc {
  double x, y, radius;

  bool operator==(const Disc& other) const {
    return x == other.x && y == other.y && radius == other.radius;
  }
};

struct DiscMap {
  double width, height;
  bool whole_body_inside;
  std::vector<Disc> discs;

  bool operator==(const DiscMap& other) const {
    return width == other.width && height == other.height &&
           whole_body_inside == other.whole_body_inside && discs == other.discs;
  }
};

class DiscObstacles final : public Obstacles {
 public:
  explicit DiscObstacles(const DiscMap& map);

 private:
  bool hits_inside(const Box& box, double span_x, double span_y, double gap) const override;
  double room_inside(double x, double y, double limit) const override;

  BucketIndex<Disc> discs_;  // a disc is listed in each bucket that it reaches
};

}  // namespace carchase
