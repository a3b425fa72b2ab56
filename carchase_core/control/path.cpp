#include "carchase_core/control/path.hpp"

namespace carchase::control {
namespace {

constexpr double kMostSteps = 100000;

}  // namespace

double Path::spacing() const {
  const Footprint& footprint = vehicle.footprint;
  return std::min({footprint.length(), footprint.width(), vehicle.turning_radius}) / 4;
}

Pose Path::pose_at(double place) const {
  for (const SegmentPtr& segment : segments) {
    if (place <= segment->end) return segment->pose_at(std::max(place, segment->start));
  }
  return goal;
}

Segments Path::between(double from, double to) const {
  Segments parts;
  for (const SegmentPtr& segment : segments) {
    const double low = std::max(segment->start, from), high = std::min(segment->end, to);
    if (low < high) parts.push_back(segment->part(low, high));
  }
  return parts;
}

std::vector<double> Path::steps(double from, double to, int fineness) const {
  const double wanted = std::ceil(std::max(to - from, 0.0) * fineness / spacing()) + 1;
  std::vector<double> places(static_cast<std::size_t>(std::min(kMostSteps, wanted)), from);
  const double last = static_cast<double>(places.size() - 1);
  for (std::size_t i = 1; i < places.size(); ++i)
    places[i] = i + 1 == places.size() ? to : from + static_cast<double>(i) * ((to - from) / last);
  return places;
}

std::vector<Box> Path::footprints(const std::vector<double>& places) const {
  std::vector<Box> boxes;
  for (const double place : places) boxes.push_back(vehicle.footprint.at(pose_at(place)));
  return boxes;
}

std::vector<double> Path::places_of(const Pose& pose, double tolerance) const {
  std::vector<double> places;
  for (const SegmentPtr& segment : segments) {
    for (const double guess : steps(segment->start, segment->end)) {
      if (distance(segment->pose_at(guess), pose) > tolerance + spacing()) continue;
      const auto [place, offset] = segment->project(pose, guess, tolerance + 2 * spacing());
      if (displacement(vehicle, offset) <= tolerance) places.push_back(place);
    }
  }
  if (segments.empty() && displacement(vehicle, offset_of(goal, pose)) <= tolerance)
    places.push_back(end);
  std::sort(places.begin(), places.end());
  return places;
}

}  // namespace carchase::control
