# What a follower needs of Nav2, as Jazzy has it.
project(nav2_msgs C CXX)
include(../stand_in.cmake)
rosidl_generate_interfaces(nav2_msgs action/FollowPath.action msg/SpeedLimit.msg
  DEPENDENCIES nav_msgs std_msgs)
