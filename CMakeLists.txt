# One build for colcon and for pip, whose setup.py runs it and packs what it installs.
cmake_minimum_required(VERSION 3.20)
project(carchase C CXX)

option(CARCHASE_CORE "Build the planning core" ON)
option(CARCHASE_ROS "Build the ROS 2 package around it" ON)
option(CARCHASE_WHEEL "Build for a wheel, which has no ROS installation under it" OFF)

# colcon names no build type, and an unoptimised planner is useless.
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()

if(CARCHASE_ROS)
  include(cmake/interfaces.cmake)
  if(CARCHASE_WHEEL)
    add_subdirectory(cmake/ackermann_msgs)
    add_subdirectory(cmake/map_msgs)
    add_subdirectory(cmake/nav2_msgs)
    add_subdirectory(cmake/tf2_msgs)
  endif()
  ament_get_python_install_dir(PYTHON_INSTALL_DIR)
elseif(NOT PYTHON_INSTALL_DIR)
  message(FATAL_ERROR "Without ROS, PYTHON_INSTALL_DIR must say where the Python package goes")
endif()

if(CARCHASE_CORE)
  add_subdirectory(carchase_core)
  install(TARGETS _core DESTINATION ${PYTHON_INSTALL_DIR}/carchase_planner)
endif()

if(CARCHASE_ROS)
  install(DIRECTORY launch config examples DESTINATION share/carchase
    PATTERN __pycache__ EXCLUDE)
  install(PROGRAMS cmake/ros2_run.sh DESTINATION lib/carchase RENAME carchase)

  # In a wheel, setuptools provides the Python files and the command.
  if(NOT CARCHASE_WHEEL)
    install(DIRECTORY carchase_planner DESTINATION ${PYTHON_INSTALL_DIR}
      PATTERN __pycache__ EXCLUDE PATTERN *.so EXCLUDE)
    install(FILES carchase_command.py DESTINATION ${PYTHON_INSTALL_DIR})
    configure_file(cmake/command.py.in bin/carchase @ONLY)
    install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/bin/carchase DESTINATION bin)

    if(BUILD_TESTING)
      find_package(ament_cmake_pytest REQUIRED)
      ament_add_pytest_test(pytest test TIMEOUT 1800)
    endif()
  endif()
  ament_package()
endif()
