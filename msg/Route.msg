# The next few seconds of a robot's route. A later revision carries on from it.

uint64 reset             # rises with each pose reset, after which the robot's distance starts anew
Vehicle vehicle
RouteSegment[] segments  # empty if the robot is to stand at `goal`
float64[3] goal          # x, y and yaw at the end
float64 end              # the distance at the end
string[] close_to        # robots that the route may pass within the clearance
