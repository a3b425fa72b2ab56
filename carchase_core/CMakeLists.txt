# The planning core and its Python module. Builds on its own, or as part of the ROS package.
cmake_minimum_required(VERSION 3.18)
project(carchase_core CXX)

option(CARCHASE_WERROR "Treat compiler warnings as errors" OFF)
option(CARCHASE_CORE_TESTS "Build the C++ tests and examples" OFF)
set(CARCHASE_SANITIZE "" CACHE STRING "Value for -fsanitize=, such as address,undefined")

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()

find_package(Threads REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp */*.cpp */*/*.cpp)
list(FILTER sources EXCLUDE REGEX "/bindings/[^/]*$")
file(GLOB binding_sources CONFIGURE_DEPENDS bindings/*.cpp)

add_library(carchase_options INTERFACE)
target_include_directories(carchase_options INTERFACE ${CMAKE_CURRENT_SOURCE_DIR}/..)
target_compile_features(carchase_options INTERFACE cxx_std_17)
target_link_libraries(carchase_options INTERFACE Threads::Threads)
# Without fused multiply-adds, a geometric test gives the same answer wherever it is inlined.
target_compile_options(carchase_options INTERFACE
  -Wall -Wextra -Wshadow -fno-math-errno -ffp-contract=off $<$<BOOL:${CARCHASE_WERROR}>:-Werror>)
if(CARCHASE_SANITIZE)
  target_compile_options(carchase_options INTERFACE
    -fsanitize=${CARCHASE_SANITIZE} -fno-sanitize-recover=all -g -O1 -D_GLIBCXX_ASSERTIONS)
  target_link_options(carchase_options INTERFACE -fsanitize=${CARCHASE_SANITIZE})
endif()

add_library(carchase_core STATIC ${sources})
target_link_libraries(carchase_core PUBLIC carchase_options)
set_target_properties(carchase_core PROPERTIES
  POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)
# Reading the standard headers anew for each file would take a quarter of the build.
target_precompile_headers(carchase_core PRIVATE <algorithm> <array> <atomic> <chrono> <cmath>
  <condition_variable> <functional> <map> <memory> <mutex> <numeric> <optional> <queue> <string>
  <thread> <unordered_map> <variant> <vector>)

# A sanitized module could not be loaded by an ordinary Python.
if(NOT CARCHASE_SANITIZE)
  find_package(Python3 REQUIRED COMPONENTS Interpreter Development.Module)
  find_package(pybind11 CONFIG REQUIRED)
  pybind11_add_module(_core NO_EXTRAS ${binding_sources})
  target_link_libraries(_core PRIVATE carchase_core)
  # Each file would instantiate much the same templates of pybind11.
  set_target_properties(_core PROPERTIES UNITY_BUILD ON)
  # The bindings only convert values, and would take twice as long to compile fully optimised.
  target_compile_options(_core PRIVATE $<$<CONFIG:Release>:-O1>)
endif()

if(CARCHASE_CORE_TESTS)
  enable_testing()
  add_subdirectory(../test/core test)
endif()
