// Keeps the passing order of a live schedule complete and free of cycles as itineraries change.
//
// No wait is left out because it follows from others through a third robot. So any robot's
// itinerary can be cut without opening a gap between two others.
#pragma once

#include "carchase_core/lifelong/forecast.hpp"
#include "carchase_core/map/world.hpp"
#include "carchase_core/settings.hpp"
#include "carchase_core/traffic/timed_path.hpp"

namespace carchase {

// The waits between a new leg and the rest of the fleet. `path` has the times at which the leg was
// found to be free in the forecast. With `from_a_queue`, the robot sets off only once the last of
// its leaders is as far as it was then forecast to be.
void find_rules(int robot, const Leg& leg, const TimedPath& path, bool from_a_queue,
                double clearance, Forecast& forecast, std::vector<Rule>& rules);

class LiveOrder {
 public:
  // `cut` and `rules_changed` have an entry for each robot: the least distance at which it has been
  // cut, and whether its waits differ.
  LiveOrder(std::vector<Itinerary>& fleet, std::vector<double>& cut,
            std::vector<bool>& rules_changed, double clearance)
      : fleet_(fleet), cut_(cut), rules_changed_(rules_changed), clearance_(clearance) {}

  // Those that waited for it to get farther now wait only until it is there.
  void cut(int robot, double waypoint);
  // At that place, or where it can stop if that is later. Returns whether that cuts anything.
  bool cut_as_soon_as(int robot, double place);
  void add(const std::vector<Rule>& rules);
  // For a robot that will now stay at its end: stops those that were to pass there later, and so
  // on.
  void stop_followers_of(int robot);
  // Stops each robot before the first move that the site forbids, and then its followers.
  void stop_short_of(const World& world, const Settings& settings);

 private:
  std::vector<Itinerary>& fleet_;
  std::vector<double>& cut_;
  std::vector<bool>& rules_changed_;
  double clearance_;
};

}  // namespace carchase
