# There is no wheel of tf2_msgs, so a wheel of this project brings the one type that /tf carries.
# Its name and field are those of the real one, so the two are the same type on the wire.
project(tf2_msgs C CXX)

# Written here, as a manifest in the source tree would pass for a ROS package of its own.
file(READ ${carchase_SOURCE_DIR}/package.xml manifest)
string(REPLACE "<name>carchase</name>" "<name>tf2_msgs</name>" manifest "${manifest}")
string(REGEX REPLACE "<[a-z_]*depend>tf2_msgs</[a-z_]*>" "" manifest "${manifest}")
file(WRITE ${PROJECT_BINARY_DIR}/manifest/package.xml "${manifest}")
unset(_AMENT_PACKAGE_NAME)
ament_package_xml(DIRECTORY ${PROJECT_BINARY_DIR}/manifest)

rosidl_generate_interfaces(tf2_msgs msg/TFMessage.msg DEPENDENCIES geometry_msgs)
