find_package(Threads REQUIRED)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(fmt REQUIRED)
find_package(Protobuf REQUIRED)
find_package(PkgConfig REQUIRED)
foreach(package IN ITEMS apriltag sqlite3 libsodium libsystemd libzstd yaml-cpp libpng libjpeg)
  pkg_check_modules(${package} REQUIRED IMPORTED_TARGET ${package})
endforeach()

if(CALIBD_LIBCAMERA)
  pkg_check_modules(libcamera REQUIRED IMPORTED_TARGET libcamera)
endif()

find_library(YUV_LIBRARY yuv REQUIRED)
add_library(Yuv::yuv UNKNOWN IMPORTED)
set_target_properties(Yuv::yuv PROPERTIES IMPORTED_LOCATION ${YUV_LIBRARY})

# Debian ships OpenCV's CMake files only with all of OpenCV, GUI included, so its modules are found by hand.
find_path(OPENCV_INCLUDE_DIR opencv2/core.hpp PATH_SUFFIXES opencv4 REQUIRED)
set(opencv_modules core imgproc)
if(BUILD_TESTING)
  list(APPEND opencv_modules calib3d) # The peer that the tests compare with.
endif()
foreach(module IN LISTS opencv_modules)
  find_library(OPENCV_${module}_LIBRARY opencv_${module} REQUIRED)
  add_library(OpenCV::${module} UNKNOWN IMPORTED)
  set_target_properties(OpenCV::${module} PROPERTIES IMPORTED_LOCATION ${OPENCV_${module}_LIBRARY}
                                                     INTERFACE_INCLUDE_DIRECTORIES ${OPENCV_INCLUDE_DIR})
endforeach()
