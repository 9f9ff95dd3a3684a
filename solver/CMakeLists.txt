calibd_folder_library(calibd_solver lm geometry vision assess procedures plan)
target_link_libraries(calibd_solver PUBLIC Eigen3::Eigen Threads::Threads PRIVATE fmt::fmt PkgConfig::apriltag OpenCV::imgproc OpenCV::core)
add_library(calibd::solver ALIAS calibd_solver)
# The kernels of simd.h. They choose between values with no branch, and round alike with and without FMA.
set_source_files_properties(geometry/lens_model.cpp lm/factors.cpp lm/gram.cpp procedures/cameras/shot_rows.cpp
                            vision/mask.cpp vision/outlines.cpp vision/saddles.cpp
                            PROPERTIES COMPILE_OPTIONS "-fno-trapping-math;-ffp-contract=off")

# The CMake package. Some of the headers name OpenCV's matrices.
target_compile_features(calibd_solver INTERFACE cxx_std_20)
target_link_libraries(calibd_solver INTERFACE $<INSTALL_INTERFACE:OpenCV::core>)
set_target_properties(calibd_solver PROPERTIES EXPORT_NAME solver)
install(TARGETS calibd_solver EXPORT calibd-targets COMPONENT solver
        INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/calibd)

# Only the public headers are installed, with those that they include.
set(pending solver/procedures/cameras/cameras.h solver/procedures/imu/imu.h
            solver/procedures/imu_noise/imu_noise.h solver/vision/find_target.h solver/geometry/lens.h
            solver/procedures/laser/laser_check.h solver/procedures/laser/calibrate_laser.h
            solver/vision/find_stripe.h solver/vision/match_texture.h solver/vision/tracker.h
            solver/procedures/hand_eye/hand_eye.h solver/procedures/arm_axis/arm_axis.h
            solver/procedures/depth/flatness.h solver/geometry/depth_corrector.h solver/geometry/demodulate.h)
set(installed)
while(pending)
  list(POP_FRONT pending header)
  if(NOT header IN_LIST installed)
    list(APPEND installed ${header})
    cmake_path(GET header PARENT_PATH folder)
    set(path ${PROJECT_SOURCE_DIR}/${header})
    install(FILES ${path} DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/calibd/${folder} COMPONENT solver)
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${path})
    file(STRINGS ${path} included REGEX "^#include \"solver/")
    list(TRANSFORM included REPLACE "^#include \"([^\"]+)\".*" "\\1")
    list(APPEND pending ${included})
  endif()
endwhile()

include(CMakePackageConfigHelpers)
write_basic_package_version_file(calibd-config-version.cmake COMPATIBILITY AnyNewerVersion)
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/calibd)
install(EXPORT calibd-targets NAMESPACE calibd:: DESTINATION ${package_folder} COMPONENT solver)
install(FILES ../toolchains/calibd-config.cmake ../toolchains/opencv_modules.cmake
              ${CMAKE_CURRENT_BINARY_DIR}/calibd-config-version.cmake
        DESTINATION ${package_folder} COMPONENT solver)
