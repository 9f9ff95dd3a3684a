# Defines OpenCV::MODULE for each named module, and lists in opencv_missing what was not found.
# Debian ships OpenCV's CMake files only with all of OpenCV, GUI included, so its modules are found by hand.
function(calibd_find_opencv)
  set(missing)
  find_path(OPENCV_INCLUDE_DIR opencv2/core.hpp PATH_SUFFIXES opencv4)
  foreach(module IN LISTS ARGN)
    find_library(OPENCV_${module}_LIBRARY opencv_${module})
    if(NOT OPENCV_INCLUDE_DIR OR NOT OPENCV_${module}_LIBRARY)
      list(APPEND missing libopencv-${module}-dev)
    elseif(NOT TARGET OpenCV::${module})
      add_library(OpenCV::${module} UNKNOWN IMPORTED)
      set_target_properties(OpenCV::${module} PROPERTIES IMPORTED_LOCATION ${OPENCV_${module}_LIBRARY}
                                                         INTERFACE_INCLUDE_DIRECTORIES ${OPENCV_INCLUDE_DIR})
    endif()
  endforeach()
  list(JOIN missing " " missing)
  set(opencv_missing "${missing}" PARENT_SCOPE)
endfunction()
