#include "carchase_core/control/manoeuvre.hpp"

namespace carchase::control {
namespace {

constexpr double kSpeed = 0.25;  // m/s
// A robot that is this many metres off its manoeuvre gives up: only the manoeuvre itself was
// checked.
constexpr double kMostError = 0.025;
constexpr double kEnvelopeSpacing = 0.05;  // metres between footprints

}  // namespace

Manoeuvre::Manoeuvre(Segments segments, const Vehicle& vehicle, double end, double most, int jumps)
    : ends_at(end),
      furthest(most),
      segments_(std::move(segments)),
      vehicle_(vehicle),
      jumps_(jumps) {
  for (const SegmentPtr& segment : segments_) {
    const auto add = [&](double place) {
      footprints_.emplace_back(place, vehicle.footprint.at(segment->pose_at(place)));
    };
    for (double place = segment->start; place < segment->end; place += kEnvelopeSpacing) add(place);
    add(segment->end);
  }
}

std::vector<Box> Manoeuvre::envelope() const {
  std::vector<Box> boxes;
  for (const auto& [place, box] : footprints_) {
    if (place >= progress_ - kEnvelopeSpacing) boxes.push_back(box);
  }
  return boxes;
}

void Manoeuvre::observe(const Estimator& estimator) {
  const auto [place, offset] =
      segments_[0]->project(estimator.odometry->pose, progress_, kInfinity);
  progress_ = place;
  reached_ = std::max(reached_, place);
  if (displacement(vehicle_, offset) <= kMostError + estimator.uncertainty()) return;
  failed = failed || (!abandoned && estimator.jumps == jumps_);
  abandoned = true;
}

Command Manoeuvre::command(Driver& driver, Tick tick) {
  const SegmentPtr segment = segments_[0];
  if (abandoned) {
    over = driver.controller.speed == 0;
  } else if (driver.has_made(segment->end, reached_)) {
    driver.stop_for(-kInfinity);
    over = segments_.size() == 1;
    if (!over) segments_.erase(segments_.begin());
    progress_ = reached_ = segment->end;
    return {};
  }
  return driver.command(*segment, progress_, segment->end, abandoned ? 0 : kSpeed, tick);
}

}  // namespace carchase::control
