# Another robot near a follower. The follower stops short of it if either has strayed.

string name
float64[3] pose     # x, y and yaw of the middle of its rear axle, as last measured
float64[3] planned  # where it would be if it kept exactly to its route
float64 front       # its footprint, as in Vehicle
float64 back
float64 width
