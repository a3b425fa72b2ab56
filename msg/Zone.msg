# An area with at least one rule, in the map's frame.

geometry_msgs/Point[] polygon  # corners in order; the outline may be concave, but not cross itself
bool keep_out                  # no part of a footprint may enter the zone
float64 max_speed              # m/s while the rear axle's centre is inside; 0: no limit
bool one_way                   # apply direction even if it is 0; any other value applies anyway
float64 direction              # the axle's centre must move within 90 degrees of this yaw
bool no_parking                # no robot idles or queues with any part inside
uint32 capacity                # the most robots with any part inside; 0: no limit. Coordinator only
string door                    # no robot enters until the door of this name is open. Coordinator only
