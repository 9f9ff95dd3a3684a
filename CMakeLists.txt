cmake_minimum_required(VERSION 4.4)
project(calibd VERSION 0.1.0 LANGUAGES CXX)

include(toolchains/compiler.cmake)
set(CMAKE_CXX_STANDARD 23)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF) # There are none, and ccache cannot keep what is built with their flags.
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
option(BUILD_TESTING "Build the tests" ON)
option(CALIBD_LIBCAMERA "Build the libcamera driver" ON)
option(CALIBD_ROYALE "Build the Royale driver, which needs no SDK to build" ON)

if(CMAKE_SIZEOF_VOID_P EQUAL 4)
  # Without it, stat and statvfs fail on a large file or disk.
  add_compile_definitions(_FILE_OFFSET_BITS=64)
endif()

include(GNUInstallDirs)
include(toolchains/dependencies.cmake)
include(toolchains/folder_library.cmake)
include(toolchains/sanitizers.cmake)

# One target a folder. Each links only what docs/architecture.md allows it, so the linker enforces that table.
add_subdirectory(solver)
add_subdirectory(drivers)
add_subdirectory(proto)
add_subdirectory(daemon)
add_subdirectory(systemd)
add_subdirectory(docs/man)
include(toolchains/demo.cmake)
if(BUILD_TESTING)
  enable_testing()
  add_subdirectory(test)
endif()
