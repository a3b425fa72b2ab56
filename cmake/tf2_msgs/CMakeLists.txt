# The type that /tf carries.
project(tf2_msgs C CXX)
include(../stand_in.cmake)
rosidl_generate_interfaces(tf2_msgs msg/TFMessage.msg DEPENDENCIES geometry_msgs)
