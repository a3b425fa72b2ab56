# The commands of F1TENTH and VESC cars.
project(ackermann_msgs C CXX)
include(../stand_in.cmake)
rosidl_generate_interfaces(ackermann_msgs msg/AckermannDrive.msg msg/AckermannDriveStamped.msg
  DEPENDENCIES std_msgs)
