#include "carchase_core/traffic/reservation_run.hpp"

namespace carchase {
namespace {

// The largest distance between the middles of a run's first and last sweeps, in footprint sizes.
constexpr double kLongestRun = 2;

// A final parking reservation gets a run of its own. Otherwise the moves in its run would also seem
// to last for ever.
bool belongs_with(const Reservation& first, const Reservation& next) {
  const Pose &from = first.sweep.middle, &to = next.sweep.middle;
  return next.robot == first.robot && first.end < kInfinity && next.end < kInfinity &&
         distance(from, to) <= kLongestRun * first.sweep.footprint.size();
}

}  // namespace

ReservationRun::ReservationRun(const Reservation* from, const Reservation* last, double padding,
                               Box& bounds)
    : first(from), robot(from->robot) {
  end -= std::numeric_limits<float>::infinity();
  Box covers[kLanes];
  do {
    const Reservation& own = from[size];
    Box& cover = covers[size] = own.sweep.cover();
    cover.half_length += padding;
    cover.half_width += padding;
    x[size] = float(cover.x);
    y[size] = float(cover.y);
    cos[size] = float(cover.cos);
    sin[size] = float(cover.sin);
    half_length[size] = float(cover.half_length);
    half_width[size] = float(cover.half_width);
    begin[size] = round_down(own.begin);
    end[size] = round_up(own.end);
  } while (++size < kLanes && from + size < last && belongs_with(*from, from[size]));

  // The bounding box is aligned with the middle cover.
  const Box& axis = covers[size / 2];
  double back = kInfinity, front = -kInfinity, right = kInfinity, left = -kInfinity;
  for (const Box* cover = covers; cover < covers + size; ++cover) {
    const double dx = cover->x - axis.x, dy = cover->y - axis.y;
    const double ahead = axis.cos * dx + axis.sin * dy, aside = axis.cos * dy - axis.sin * dx;
    const double along = std::abs(axis.cos * cover->cos + axis.sin * cover->sin);
    const double across = std::abs(axis.cos * cover->sin - axis.sin * cover->cos);
    const double length = along * cover->half_length + across * cover->half_width;
    const double width = across * cover->half_length + along * cover->half_width;
    back = std::min(back, ahead - length), front = std::max(front, ahead + length);
    right = std::min(right, aside - width), left = std::max(left, aside + width);
  }
  bounds = Footprint{front, -back, left, -right}.at({axis.x, axis.y, 0, axis.cos, axis.sin});
}

}  // namespace carchase
