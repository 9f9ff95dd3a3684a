set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/test)

add_library(calibd_sides STATIC board_views.cpp side.cpp)
target_link_libraries(calibd_sides PUBLIC calibd_test_support)

# What it times is in the libraries, so it is compiled for a short wait.
add_executable(calibd_bench capture.cpp daemon_memory.cpp finding.cpp main.cpp sizes.cpp solving.cpp)
target_link_libraries(calibd_bench PRIVATE calibd_sides OpenCV::calib3d OpenCV::imgproc OpenCV::core PkgConfig::apriltag)
target_compile_definitions(calibd_bench PRIVATE CALIBD_CERES_SIDE="${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/calibd_ceres_side")
target_compile_options(calibd_bench PRIVATE -O1 -Wall)
target_compile_options(calibd_sides PRIVATE -O1 -Wall)
calibd_compile_together(calibd_bench)
add_dependencies(calibd_bench calibd calibctl)

# Only `./dev bench` and `./dev lint` install Ceres and build this. Its derivatives are compiled here, so it is fully optimised.
if(NOT CMAKE_CROSSCOMPILING)
  find_package(Ceres QUIET)
endif()
if(Ceres_FOUND)
  add_executable(calibd_ceres_side EXCLUDE_FROM_ALL ceres_side.cpp)
  target_link_libraries(calibd_ceres_side PRIVATE calibd_sides Ceres::ceres)
endif()
