# Debian 12 has no newer cross compilers than GCC 12, so a build for ARM may use that.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(arm|aarch64)")
  set(least_gcc 12)
else()
  set(least_gcc 16)
endif()
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS least_gcc)
  message(FATAL_ERROR "${CMAKE_CXX_COMPILER} is GCC ${CMAKE_CXX_COMPILER_VERSION}, and calibd needs ${least_gcc} or later. "
                      "Put that first on PATH or name it in CXX, and remove ${PROJECT_BINARY_DIR}.")
endif()
