# Tests of the core that need its C++ interfaces. They are also what the sanitizers run.
foreach(name cache cache_soundness grid_cbs solving)
  add_executable(test_${name} test_${name}.cpp)
  target_link_libraries(test_${name} PRIVATE carchase_core)
  add_test(NAME ${name} COMMAND test_${name})
endforeach()

add_executable(grid_cbs ../../examples/grid_cbs/main.cpp)
target_link_libraries(grid_cbs PRIVATE carchase_options)
add_test(NAME grid_cbs_example COMMAND grid_cbs)
