# The order in which robots pass the places that their paths share. Each index i is one rule:
# robots[follower[i]] may not drive beyond follower_distance[i]
# until robots[leader[i]] has driven leader_distance[i].
# Distances are metres driven along a trajectory, reversing included.

string[] robots  # the planned robots, then the reserved ones
uint32[] leader
float64[] leader_distance
uint32[] follower
float64[] follower_distance
