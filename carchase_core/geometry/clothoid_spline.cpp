#include "carchase_core/geometry/clothoid_spline.hpp"

#include <array>

namespace carchase {
namespace {

// The number of steps that pull the spline towards the guides. Later steps only close the gap at
// the goal, which converges fast.
constexpr int kGuidedSteps = 2;
constexpr int kMostSteps = 16;
// The most times that one step is solved. Each new pass fixes the variables that the previous pass
// took beyond their bounds.
constexpr int kMostPasses = 6;
// The weight of the squared gap at the goal, relative to the other squared errors.
constexpr double kGoalWeight = 1e8;
// The fit has converged when the gap at the goal is below this. The gap is the distance in turning
// radii plus the yaw error in radians.
constexpr double kClosed = 1e-9;
constexpr double kLeastLengthShare = 0.5;

// A small change of a pose: of x, y and yaw.
using Shift = std::array<double, 3>;

double dot(const Shift& a, const Shift& b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }

void add(Shift& to, const Shift& shift, double factor) {
  for (int i = 0; i < 3; ++i) to[i] += factor * shift[i];
}

// Returns the shift of `to` when `from` is shifted and the two poses are rigidly joined.
Shift carried(const Shift& shift, const Pose& from, const Pose& to) {
  return {shift[0] - shift[2] * (to.y - from.y), shift[1] + shift[2] * (to.x - from.x), shift[2]};
}

// Returns the shift of `pose` when it is rotated by `angle` about `centre`.
Shift turned(double angle, const Pose& centre, const Pose& pose) {
  return carried({0, 0, angle}, centre, pose);
}

// The cost of the rest of the chain, as a quadratic function of the current knot's shift.
struct CostToGo {
  std::array<Shift, 3> hessian{};
  Shift gradient{};

  Shift times(const Shift& shift) const {
    return {dot(hessian[0], shift), dot(hessian[1], shift), dot(hessian[2], shift)};
  }
  // Adds the square of `miss + row . shift`, times `weight`.
  void add_square(const Shift& row, double miss, double weight) {
    for (int i = 0; i < 3; ++i) add(hessian[i], row, weight * row[i]);
    add(gradient, row, weight * miss);
  }
  void move_back(const Pose& from, const Pose& to) {
    const Shift lever = turned(1, to, from);
    for (Shift& row : hessian) row[2] = dot(row, lever);
    add(hessian[2], hessian[0], lever[0]);
    add(hessian[2], hessian[1], lever[1]);
    gradient[2] = dot(gradient, lever);
  }
};

struct Variable {
  double* value;
  double first, low, high, stiffness;
  // The shift that a unit change causes at its knot, and so in the rest of the chain.
  Shift effect{};

  // The variable changes by `change + gain . shift`. The gain is ignored if it is at a bound.
  bool at_bound = false;
  double change = 0;
  Shift gain{};

  void minimise(CostToGo& cost, bool guided) {
    const Shift pull = cost.times(effect);
    if (!at_bound) {
      const double weight = stiffness * stiffness, curvature = weight + dot(effect, pull);
      change = -(dot(effect, cost.gradient) + guided * weight * (*value - first)) / curvature;
      gain = {-pull[0] / curvature, -pull[1] / curvature, -pull[2] / curvature};
      for (int i = 0; i < 3; ++i) add(cost.hessian[i], gain, pull[i]);
    }
    add(cost.gradient, pull, change);
  }

  // Returns false if the change had to be clamped to the variable's bounds.
  bool settle(Shift& shift) {
    const double wanted = at_bound ? change : change + dot(gain, shift);
    add(shift, effect, wanted);
    change = std::clamp(wanted, low - *value, high - *value);
    at_bound |= change != wanted;
    return change == wanted;
  }
};

class Fit {
 public:
  Fit(ClothoidSpline& spline, const Pose& goal, double sharpest, const Guides& guides)
      : spline_(spline),
        goal_(goal),
        radius_(1 / sharpest),
        guides_(guides),
        poses_(spline.knots.size()) {
    for (Knot& knot : spline.knots) {
      const double least = kLeastLengthShare * knot.length;
      curvatures_.push_back(
          {&knot.curvature, knot.curvature, -sharpest, sharpest, knot.curvature_stiffness});
      lengths_.push_back({&knot.length, knot.length, least > 0 ? least : -kInfinity,
                          least > 0 ? kInfinity : least, knot.length_stiffness});
    }
  }

  bool run() {
    for (int step = 0; step < kMostSteps; ++step) {
      linearise();
      const Pose& end = poses_.back();
      const double gap = distance(end, goal_) / radius_ + std::abs(end.yaw - goal_.yaw);
      if (gap < kClosed && step >= kGuidedSteps) return true;
      if (!(gap < 10)) return false;
      improve(step < kGuidedSteps);
    }
    return false;
  }

 private:
  // Computes the effect of each variable. Extra curvature at a point rotates the rest of the chain
  // about that point, and Simpson's rule integrates this along each clothoid.
  void linearise() {
    poses_[0] = spline_.start;
    curvatures_[0].effect = {};
    for (std::size_t k = 0; k + 1 < poses_.size(); ++k) {
      const Clothoid clothoid = spline_.after(k);
      const double length = clothoid.arc.length;
      const Pose& from = poses_[k];
      const Pose& to = poses_[k + 1] = length == 0 ? from : advance(from, clothoid);
      curvatures_[k + 1].effect = {};
      if (length == 0) continue;
      const Pose middle = advance(from, clothoid.part(0, 0.5).arc);
      curvatures_[k].effect[2] += length / 6;
      add(curvatures_[k].effect, turned(length / 3, middle, from), 1);
      curvatures_[k + 1].effect = turned(length / 3, middle, to);
      curvatures_[k + 1].effect[2] += length / 6;
      Shift& stretch = lengths_[k].effect = {(to.x - from.x) / length, (to.y - from.y) / length,
                                             clothoid.curvature_at(1) / 6};
      add(stretch, turned(clothoid.curvature_at(0) / 6, from, to), 1);
      add(stretch, turned(clothoid.curvature_at(0.5) * 2 / 3, middle, to), 1);
    }
  }

  void improve(bool guided) {
    for_free([](Variable& variable) { variable.at_bound = false; });
    for (int pass = 0; pass < kMostPasses; ++pass) {
      sweep_back(guided);
      if (sweep_forth()) break;
    }
    for_free([](Variable& variable) {
      *variable.value = std::clamp(*variable.value + variable.change, variable.low, variable.high);
    });
  }

  void sweep_back(bool guided) {
    CostToGo cost;
    const Pose& end = poses_.back();
    cost.add_square({1, 0, 0}, end.x - goal_.x, kGoalWeight);
    cost.add_square({0, 1, 0}, end.y - goal_.y, kGoalWeight);
    cost.add_square({0, 0, 1}, end.yaw - goal_.yaw, kGoalWeight * radius_ * radius_);
    for (int k = static_cast<int>(poses_.size()) - 1; k >= 0; --k) {
      if (k + 1 < static_cast<int>(poses_.size())) {
        if (is_free(lengths_[k])) lengths_[k].minimise(cost, guided);
        cost.move_back(poses_[k + 1], poses_[k]);
      }
      if (is_free(curvatures_[k])) curvatures_[k].minimise(cost, guided);
      add_guide(cost, k, guided);
    }
  }

  void add_guide(CostToGo& cost, int knot, bool guided) const {
    const Pose& wanted = guides_.poses[knot];
    const Pose miss = guided ? relative(wanted, poses_[knot]) : Pose{};
    cost.add_square({wanted.cos, wanted.sin, 0}, miss.x, guides_.along * guides_.along);
    cost.add_square({-wanted.sin, wanted.cos, 0}, miss.y, 1);
    cost.add_square({0, 0, 1}, miss.yaw, guides_.turn * guides_.turn);
  }

  // Returns whether all changes are within their bounds.
  bool sweep_forth() {
    bool within = true;
    Shift shift{};
    for (std::size_t k = 0; k < poses_.size(); ++k) {
      if (is_free(curvatures_[k])) within &= curvatures_[k].settle(shift);
      if (k + 1 == poses_.size()) break;
      shift = carried(shift, poses_[k], poses_[k + 1]);
      if (is_free(lengths_[k])) within &= lengths_[k].settle(shift);
    }
    return within;
  }

  static bool is_free(const Variable& variable) { return variable.stiffness < kInfinity; }

  template <class Visit>
  void for_free(Visit visit) {
    for (std::vector<Variable>* variables : {&curvatures_, &lengths_}) {
      for (Variable& variable : *variables) {
        if (is_free(variable)) visit(variable);
      }
    }
  }

  ClothoidSpline& spline_;
  const Pose& goal_;
  double radius_;
  const Guides& guides_;
  std::vector<Pose> poses_;
  // The effect of a curvature applies at its own knot, and that of a length at the next knot.
  std::vector<Variable> curvatures_, lengths_;
};

}  // namespace

bool fit(ClothoidSpline& spline, const Pose& goal, double sharpest, const Guides& guides) {
  return Fit(spline, goal, sharpest, guides).run();
}

}  // namespace carchase
