// The time limit of one planning call, with its cancellation flag and its progress.
//
// Every loop that may run long calls `Deadline::check`. Any thread may do so.
#pragma once

#include <atomic>
#include <chrono>
#include <functional>
#include <thread>
#include <utility>

namespace carchase {

// The state that a call shares with the caller's other threads, which may cancel the call and read
// its progress.
struct Control {
  std::atomic<bool> cancelled{false};
  std::atomic<int> robots_planned{0};
  std::atomic<int> conflicts{0};
  std::atomic<double> best_flowtime{0};

  // If this is set, the call's deadlines ignore the clock, and go by `work`. The call then gives
  // the same result however busy the machine is. It must run on one thread.
  bool counts_work = false;
  // The seconds that the steps so far take on a typical core, as estimated by the steps themselves.
  double work = 0;
};

// Thrown by Deadline::check when time has run out or the call is cancelled.
struct Stopped {};

class Deadline {
 public:
  // `interrupted` returns true to cancel the call. It is polled every kPollPeriod, and only on the
  // thread that made the deadline.
  Deadline(double seconds, Control& control, std::function<bool()> interrupted = {})
      : control_(control), end_(clock() + seconds), interrupted_(std::move(interrupted)) {}

  // Returns another deadline for the same call, which ends `seconds` from now.
  Deadline lasting(double seconds) const { return Deadline(seconds, control_, interrupted_); }

  double remaining() const { return end_ - clock(); }
  bool cancelled() const { return control_.cancelled.load(std::memory_order_relaxed); }
  Control& control() const { return control_; }

  bool over() const {
    const double time = clock();
    if (interrupted_ && std::this_thread::get_id() == owner_ && time > next_poll_) {
      next_poll_ = time + kPollPeriod;
      if (interrupted_()) control_.cancelled = true;
    }
    return time > end_ || cancelled();
  }

  // Counts work that takes about that long on a typical core: see `Control::counts_work`.
  void count(double microseconds) const {
    if (control_.counts_work) control_.work += 1e-6 * microseconds;
  }

  // `microseconds` is the work since the last check.
  void check(double microseconds = 10) const {
    count(microseconds);
    if (over()) throw Stopped{};
  }

  // Runs optional work, which this deadline may cut short. Returns normally if time runs out, but
  // throws Stopped if the call is cancelled.
  template <class Work>
  void run_until_over(Work work) const {
    try {
      work();
    } catch (const Stopped&) {
      if (cancelled()) throw;
    }
  }

  static double now() {
    const auto since_epoch = std::chrono::steady_clock::now().time_since_epoch();
    return std::chrono::duration<double>(since_epoch).count();
  }

 private:
  static constexpr double kPollPeriod = 0.05;

  double clock() const { return control_.counts_work ? control_.work : now(); }

  Control& control_;
  double end_;
  std::function<bool()> interrupted_;
  std::thread::id owner_ = std::this_thread::get_id();
  mutable double next_poll_ = clock() + kPollPeriod;
};

}  // namespace carchase
