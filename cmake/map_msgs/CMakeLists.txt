# The type in which a costmap publishes its changes.
project(map_msgs C CXX)
include(../stand_in.cmake)
rosidl_generate_interfaces(map_msgs msg/OccupancyGridUpdate.msg DEPENDENCIES std_msgs)
