find_package(GTest REQUIRED)
include(GoogleTest)

# Tests spend their time in the product's libraries, so they themselves are compiled for a short wait.
function(calibd_tests name)
  list(TRANSFORM ARGN APPEND /*_test.cpp OUTPUT_VARIABLE patterns)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${patterns})
  add_executable(${name} ${sources})
  target_compile_options(${name} PRIVATE -O1 -Wall)
  target_link_libraries(${name} PRIVATE calibd_test_support GTest::gmock GTest::gtest_main)
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
  gtest_discover_tests(${name} DISCOVERY_MODE PRE_TEST NO_PRETTY_VALUES PROPERTIES TIMEOUT 600)
endfunction()

file(GLOB support CONFIGURE_DEPENDS support/*.cpp)
add_library(calibd_test_support STATIC ${support})
target_compile_options(calibd_test_support PRIVATE -O1 -Wall)
target_link_libraries(calibd_test_support PUBLIC calibd_drivers calibd_ctl calibd_daemon)
target_compile_definitions(calibd_test_support PUBLIC CALIBD_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
                                                      CALIBD_BINARY_DIR="${CMAKE_RUNTIME_OUTPUT_DIRECTORY}")

calibd_tests(solver_tests solver)
target_link_libraries(solver_tests PRIVATE OpenCV::calib3d OpenCV::imgproc OpenCV::core)

calibd_tests(daemon_tests daemon)
target_link_libraries(daemon_tests PRIVATE PkgConfig::libpng PkgConfig::libjpeg)
add_dependencies(daemon_tests calibd)

calibd_tests(system_tests system)
add_dependencies(system_tests calibd calibctl)

add_executable(calibd_bench bench/bench.cpp)
target_link_libraries(calibd_bench PRIVATE calibd_test_support OpenCV::calib3d OpenCV::imgproc OpenCV::core
                                           PkgConfig::apriltag)
add_dependencies(calibd_bench calibd calibctl)
add_executable(calibd_live_bench bench/live.cpp)
target_link_libraries(calibd_live_bench PRIVATE calibd_test_support)
set_target_properties(calibd_bench calibd_live_bench PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
