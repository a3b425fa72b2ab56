# Tests of the core that need its C++ interfaces. They are also what the sanitizers run.
# Each test_NAME.cpp is a program, in the folder of the source that it tests.
file(GLOB_RECURSE tests CONFIGURE_DEPENDS test_*.cpp)
foreach(source ${tests})
  get_filename_component(name ${source} NAME_WE)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE carchase_core)
  add_test(NAME ${name} COMMAND ${name})
endforeach()

add_executable(grid_cbs ../../examples/grid_cbs/main.cpp)
target_link_libraries(grid_cbs PRIVATE carchase_options)
add_test(NAME grid_cbs_example COMMAND grid_cbs)
