status: SOLVED
message: "Two robots"
robots_at_fault: []
statistics:
  runtime: 0.002
  flowtime: 12.0
  makespan: 8.0
  length: 8.0
  reverse_length: 0.0
  lower_bound: 7.5
  high_level_expanded: 1
  low_level_expanded: 2
  low_level_searches: 3
  cache_lookups: 4
  cache_hits: 5
  cache_entries: 6
  cache_evictions: 7
  cache_bytes: 8
  constraints_seen: 9
  constraints_kept: 10
schedule:
  "010":
    - {x: 1.0, y: 3.0, yaw: 0.0, t: 0.0}
    - {x: 5.0, y: 3.0, yaw: 0.0, t: 4.0}
  "Käfer":
    - {x: 3.0, y: 1.0, yaw: -1.5707963267948966, t: 0.0}
    - {x: 3.0, y: 1.0, yaw: -1.5707963267948966, t: 4.0}
    - {x: 3.0, y: 5.0, yaw: -1.5707963267948966, t: 8.0}
