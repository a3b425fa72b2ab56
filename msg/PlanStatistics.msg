# What a plan costs to drive, and what it cost to find.

float64 runtime         # seconds spent planning, without the wait in the queue
float64 flowtime        # the sum of the arrival times
float64 makespan        # the last arrival time
float64 length          # metres driven by all robots
float64 reverse_length  # metres of that length that are driven in reverse
float64 lower_bound     # no valid plan has a smaller flowtime

uint64 high_level_expanded  # conflict tree nodes, or neighbourhoods replanned
uint64 low_level_expanded   # nodes expanded by all single-robot searches
uint64 low_level_searches   # the number of single-robot searches
uint64 cache_lookups
uint64 cache_hits
uint64 cache_entries
uint64 cache_evictions
uint64 cache_bytes
uint64 constraints_seen  # constraints that the cache's relevance filter tested
uint64 constraints_kept  # tested constraints that passed, and so entered a fingerprint
