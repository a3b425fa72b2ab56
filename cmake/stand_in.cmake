# Some message packages have no wheel, so a wheel of this project brings the types that it needs of
# them. Names and fields are those of the real ones, so the two are the same type on the wire.
# To be included after project(), and before rosidl_generate_interfaces().

# Written here, as a manifest in the source tree would pass for a ROS package of its own.
file(READ ${carchase_SOURCE_DIR}/package.xml manifest)
string(REPLACE "<name>carchase</name>" "<name>${PROJECT_NAME}</name>" manifest "${manifest}")
string(REGEX REPLACE "<[a-z_]*depend>${PROJECT_NAME}</[a-z_]*>" "" manifest "${manifest}")
file(WRITE ${PROJECT_BINARY_DIR}/manifest/package.xml "${manifest}")
unset(_AMENT_PACKAGE_NAME)
ament_package_xml(DIRECTORY ${PROJECT_BINARY_DIR}/manifest)
