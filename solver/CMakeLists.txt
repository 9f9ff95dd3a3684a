calibd_folder_library(calibd_solver lm geometry vision assess procedures plan)
target_link_libraries(calibd_solver PUBLIC Eigen3::Eigen Threads::Threads PRIVATE fmt::fmt PkgConfig::apriltag OpenCV::imgproc OpenCV::core)
add_library(calibd::solver ALIAS calibd_solver)

# The CMake package. Some of the headers name OpenCV's matrices.
target_compile_features(calibd_solver INTERFACE cxx_std_20)
target_link_libraries(calibd_solver INTERFACE $<INSTALL_INTERFACE:OpenCV::core>)
set_target_properties(calibd_solver PROPERTIES EXPORT_NAME solver)
install(TARGETS calibd_solver EXPORT calibd-targets COMPONENT solver
        INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/calibd)
install(DIRECTORY ./ DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/calibd/solver COMPONENT solver FILES_MATCHING PATTERN *.h)

include(CMakePackageConfigHelpers)
write_basic_package_version_file(calibd-config-version.cmake COMPATIBILITY SameMinorVersion)
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/calibd)
install(EXPORT calibd-targets NAMESPACE calibd:: DESTINATION ${package_folder} COMPONENT solver)
install(FILES ../toolchains/calibd-config.cmake ../toolchains/opencv_modules.cmake
              ${CMAKE_CURRENT_BINARY_DIR}/calibd-config-version.cmake
        DESTINATION ${package_folder} COMPONENT solver)
