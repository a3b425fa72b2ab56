#include "carchase_core/workers.hpp"

#include <algorithm>
#include <utility>

#ifdef __linux__
#include <sched.h>
#endif

namespace carchase {
namespace {

// In seconds: the work that the calling thread does alone before other threads are started.
// Starting a thread costs about as much as planning a few robots in open space.
constexpr double kWorthAThread = 500e-6;
// In seconds: how long a waiting thread spins before it sleeps. One `run` often follows another
// sooner than a sleeping thread can wake.
constexpr double kSpinTime = 200e-6;

int usable_cores() {
#ifdef __linux__
  cpu_set_t cores;
  if (sched_getaffinity(0, sizeof cores, &cores) == 0) return CPU_COUNT(&cores);
#endif
  return static_cast<int>(std::max(1u, std::thread::hardware_concurrency()));
}

template <class Done>
void spin_until(Done done) {
  const double end = Deadline::now() + kSpinTime;
  while (!done() && Deadline::now() < end) std::this_thread::yield();
}

}  // namespace

Workers::Workers(int threads) : size_(threads > 0 ? threads : usable_cores()) {}

Workers::~Workers() {
  {
    const std::lock_guard lock(mutex_);
    closing_ = true;
    ++round_;
  }
  wake_.notify_all();
  for (std::thread& helper : helpers_) helper.join();
}

void Workers::run(int turns, const Deadline& deadline, const Job& job) {
  int done = 0;
  while (helpers_.empty() && done < turns && (size_ == 1 || time_alone_ < kWorthAThread)) {
    const double began = Deadline::now();
    job(done++, 0);
    time_alone_ += Deadline::now() - began;
  }
  if (turns - done == 1) job(done++, 0);
  if (done == turns) return;

  while (static_cast<int>(helpers_.size()) + 1 < std::min(size_, turns - done)) {
    helpers_.emplace_back(&Workers::serve, this, static_cast<int>(helpers_.size()) + 1);
  }
  std::unique_lock lock(mutex_);
  job_ = &job;
  turns_ = turns;
  next_turn_ = done;
  ++round_;
  lock.unlock();
  wake_.notify_all();

  take_turns(0);
  spin_until([&] { return busy_ == 0; });
  lock.lock();
  while (!idle_.wait_until(lock, std::chrono::system_clock::now() + std::chrono::milliseconds(10),
                           [&] { return busy_ == 0; })) {
    deadline.over();  // Only this thread can notice Ctrl-C.
  }
  job_ = nullptr;
  if (error_) std::rethrow_exception(std::exchange(error_, nullptr));
}

void Workers::serve(int worker) {
  for (unsigned seen = 0;;) {
    spin_until([&] { return round_ != seen; });
    std::unique_lock lock(mutex_);
    wake_.wait(lock, [&] { return round_ != seen; });
    seen = round_;
    if (closing_) return;
    if (!job_) continue;
    ++busy_;
    lock.unlock();
    take_turns(worker);
    lock.lock();
    if (--busy_ == 0) idle_.notify_one();
  }
}

void Workers::take_turns(int worker) {
  try {
    for (int turn; (turn = next_turn_++) < turns_;) (*job_)(turn, worker);
  } catch (...) {
    next_turn_ = turns_;
    const std::lock_guard lock(mutex_);
    if (!error_) error_ = std::current_exception();
  }
}

}  // namespace carchase
