find_package(GTest REQUIRED)
include(GoogleTest)

# Tests spend their time in the product's libraries, so they themselves are compiled for a short wait.
function(calibd_tests name)
  list(TRANSFORM ARGN APPEND /*_test.cpp OUTPUT_VARIABLE patterns)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${patterns})
  add_executable(${name} ${sources})
  target_compile_options(${name} PRIVATE -O1 -Wall)
  target_link_libraries(${name} PRIVATE calibd_test_support GTest::gmock GTest::gtest_main)
  calibd_compile_together(${name})
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
  gtest_discover_tests(${name} DISCOVERY_MODE PRE_TEST NO_PRETTY_VALUES PROPERTIES TIMEOUT 600 LABELS ${name})
endfunction()

# An emulated test cannot start a foreign program, but it can start a script that starts the emulator.
set(programs ${CMAKE_RUNTIME_OUTPUT_DIRECTORY})
if(CMAKE_CROSSCOMPILING_EMULATOR)
  set(programs ${PROJECT_BINARY_DIR}/emulated)
  list(JOIN CMAKE_CROSSCOMPILING_EMULATOR "' '" emulator)
  foreach(program IN ITEMS calibd calibctl calibd_counted)
    file(GENERATE OUTPUT ${programs}/${program}
         CONTENT "#!/bin/sh\nexec '${emulator}' '$<TARGET_FILE:${program}>' \"$@\"\n"
         FILE_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE)
  endforeach()
endif()

file(GLOB support CONFIGURE_DEPENDS support/*.cpp)
add_library(calibd_test_support STATIC ${support})
calibd_compile_together(calibd_test_support)
target_compile_options(calibd_test_support PRIVATE -O1 -Wall)
target_link_libraries(calibd_test_support PUBLIC calibd_drivers calibd_devices calibd_ctl calibd_daemon)
target_compile_definitions(calibd_test_support PUBLIC CALIBD_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
                                                      CALIBD_BINARY_DIR="${programs}")

calibd_tests(solver_tests solver)
target_link_libraries(solver_tests PRIVATE OpenCV::calib3d OpenCV::imgproc OpenCV::core)

calibd_tests(daemon_tests daemon)
target_sources(daemon_tests PRIVATE daemon/store/faulty_disk.cpp)
target_link_libraries(daemon_tests PRIVATE PkgConfig::libpng PkgConfig::libjpeg PkgConfig::sqlite3)
add_dependencies(daemon_tests calibd)

calibd_tests(system_tests system)
add_dependencies(system_tests calibd calibctl)

if(NOT CMAKE_CROSSCOMPILING)
  add_subdirectory(package)
  add_subdirectory(peers)
endif()

add_subdirectory(fuzz)

add_subdirectory(bench/table)
add_executable(calibd_guidance_bench bench/guidance.cpp)
target_link_libraries(calibd_guidance_bench PRIVATE calibd_test_support)
add_executable(calibd_laser_bench bench/laser.cpp)
target_link_libraries(calibd_laser_bench PRIVATE calibd_test_support OpenCV::calib3d OpenCV::flann OpenCV::core)
add_executable(calibd_depth_bench bench/depth.cpp)
target_link_libraries(calibd_depth_bench PRIVATE calibd_test_support OpenCV::imgproc OpenCV::core)
add_dependencies(calibd_depth_bench calibd calibctl)
add_executable(calibd_counted bench/counted.cpp)
target_link_libraries(calibd_counted PRIVATE calibd_drivers)
target_compile_options(calibd_counted PRIVATE -O1 -Wall)
add_executable(calibd_link_bench bench/link.cpp)
add_executable(calibd_soak bench/soak.cpp)
foreach(program IN ITEMS calibd_link_bench calibd_soak)
  target_link_libraries(${program} PRIVATE calibd_test_support)
  target_compile_options(${program} PRIVATE -O1 -Wall)
  add_dependencies(${program} calibd calibctl)
endforeach()
set_target_properties(calibd_guidance_bench calibd_laser_bench calibd_depth_bench calibd_counted calibd_link_bench calibd_soak
                      PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})

# The drivers' tests need no more than the drivers, so that they are quick to build for another processor.
file(GLOB_RECURSE driver_sources CONFIGURE_DEPENDS drivers/*_test.cpp)
if(NOT CALIBD_ROYALE)
  list(FILTER driver_sources EXCLUDE REGEX "/test/drivers/royale/")
endif()
add_executable(driver_tests ${driver_sources})
calibd_compile_together(driver_tests)
target_compile_options(driver_tests PRIVATE -O1 -Wall)
target_compile_definitions(driver_tests PRIVATE CALIBD_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_link_libraries(driver_tests PRIVATE calibd_drivers calibd_devices fmt::fmt GTest::gmock GTest::gtest_main)
set_target_properties(driver_tests PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
gtest_discover_tests(driver_tests DISCOVERY_MODE PRE_TEST NO_PRETTY_VALUES PROPERTIES TIMEOUT 600 LABELS driver_tests)

if(CALIBD_ROYALE)
  add_library(royale_stand_in MODULE drivers/royale/stand_in.cpp)
  target_compile_options(royale_stand_in PRIVATE -O1 -Wall)
  target_include_directories(royale_stand_in PRIVATE ${PROJECT_SOURCE_DIR})
  target_link_libraries(royale_stand_in PRIVATE Threads::Threads)
  target_compile_definitions(driver_tests PRIVATE CALIBD_ROYALE_STAND_IN="$<TARGET_FILE:royale_stand_in>")
  add_dependencies(driver_tests royale_stand_in)
  target_compile_definitions(system_tests PRIVATE CALIBD_ROYALE_STAND_IN="$<TARGET_FILE:royale_stand_in>")
  add_dependencies(system_tests royale_stand_in)
endif()

# It is preloaded, which an emulated program's launcher would not bear.
if(NOT CMAKE_CROSSCOMPILING)
  add_library(gpio_stand_in MODULE drivers/laser/gpio_stand_in.cpp)
  target_compile_options(gpio_stand_in PRIVATE -O1 -Wall)
  target_link_libraries(gpio_stand_in PRIVATE ${CMAKE_DL_LIBS})
  target_compile_definitions(system_tests PRIVATE CALIBD_GPIO_STAND_IN="$<TARGET_FILE:gpio_stand_in>")
  add_dependencies(system_tests gpio_stand_in)
endif()

# It runs only in the virtual machine of `./dev vm-test`.
file(GLOB vm_sources CONFIGURE_DEPENDS vm/*.cpp)
add_executable(vm_tests ${vm_sources})
calibd_compile_together(vm_tests)
target_compile_options(vm_tests PRIVATE -O1 -Wall)
target_link_libraries(vm_tests PRIVATE calibd_test_support GTest::gmock)
set_target_properties(vm_tests PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
