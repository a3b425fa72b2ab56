// The options of one call. Their defaults, ranges and help text live in the Python `Options`, which
// has checked them. Values that users cannot set are in the `Tuning` struct of each solver and of
// the search.
#pragma once

#include <cstddef>
#include <cstdint>

namespace carchase {

enum class SolverKind { kAuto, kCbs, kEcbs, kLns };
enum class CacheKind { kOff, kState, kPaper, kContext };
enum class HeuristicKind { kHybrid, kExact };

struct Settings {
  SolverKind solver;
  double improve_time;
  int threads;
  std::uint64_t seed;

  double clearance;
  double start_tolerance;
  double sample_spacing;
  std::size_t max_samples;  // in one plan; a live schedule has no such limit

  double turn_penalty;
  double reverse_penalty;
  double direction_change_penalty;

  int batch_size;
  double suboptimality;
  HeuristicKind heuristic;
  double heuristic_weight;
  double exact_threshold_start;
  double exact_threshold_end;
  CacheKind cache;
  std::size_t cache_capacity;
  double relevance_window;
  double relevance_distance;

  double preferred_clearance;
  double cost_penalty;
};

}  // namespace carchase
