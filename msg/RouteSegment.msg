# A part of a route that is driven in one gear, from rest to rest. It is a chain of circular arcs,
# and each array has one entry for each arc. An arc ends where the next one starts.

int8 direction         # 1 forwards, -1 in reverse
float64 end            # the distance at the end of the last arc
float64 clearance      # metres that the segment was planned to keep free round the footprint
float64[] start        # the distance at which the arc starts
float64[] x            # the middle of the rear axle at that distance
float64[] y
float32[] yaw
float32[] curvature    # in 1/m; positive if the wheels point left, in either gear
float32[] room_left    # metres from the footprint to the map's obstacles; infinite if not known
float32[] room_right
float32[] speed_limit  # set by the site, in m/s; infinite if there is none
