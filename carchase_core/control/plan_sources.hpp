// Records which plan each part of a robot's path comes from, and which other robots that plan
// allowed for. The guard trusts the passing order only between robots that were planned together.
#pragma once

#include <memory>
#include <string>
#include <unordered_map>
#include <unordered_set>
#include <vector>

#include "carchase_core/geometry/pose.hpp"

namespace carchase::control {

class PlanSources {
 public:
  using Names = std::unordered_set<std::string>;

  // The plan that a part of a robot's path comes from.
  struct Source {
    long serial;                              // later plans have higher numbers
    std::shared_ptr<const Names> considered;  // the robots that the plan allowed for
    Names close;             // the robots from which the plan may keep less than the clearance
    double end = kInfinity;  // the place at which this part ends
  };

  // Records that the robot's path comes from `source`, from the place `splice` on.
  void note(const std::string& name, double splice, Source source) {
    std::vector<Source>& own = sources_[name];
    // A part that begins at the splice or beyond is replaced whole.
    while (own.size() > 1 && own[own.size() - 2].end >= splice) own.pop_back();
    if (!own.empty()) own.back().end = splice;
    own.push_back(std::move(source));
  }

  // Drops the parts that the robot has driven.
  void note_progress(const std::string& name, double reached) {
    std::vector<Source>& own = sources_[name];
    while (own.size() > 1 && own[0].end <= reached) own.erase(own.begin());
  }

  void remove(const std::string& name) { sources_.erase(name); }

  const std::vector<Source>& of(const std::string& name) const {
    static const std::vector<Source> none;
    const auto found = sources_.find(name);
    return found == sources_.end() ? none : found->second;
  }

  // True if, for every pair of parts that the two robots have yet to drive, the later plan allowed
  // for the other robot.
  bool planned_together(const std::string& name, const std::string& other) const {
    for (const Source& own : of(name)) {
      for (const Source& its : of(other)) {
        if (!(own.serial >= its.serial && own.considered->count(other)) &&
            !(its.serial >= own.serial && its.considered->count(name)))
          return false;
      }
    }
    return true;
  }

  bool are_close(const std::string& name, const std::string& other) const {
    const auto lists = [&](const std::string& first, const std::string& second) {
      return std::any_of(of(first).begin(), of(first).end(),
                         [&](const Source& each) { return each.close.count(second); });
    };
    return lists(name, other) || lists(other, name);
  }

 private:
  std::unordered_map<std::string, std::vector<Source>> sources_;
};

}  // namespace carchase::control
