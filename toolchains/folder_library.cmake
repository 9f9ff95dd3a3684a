option(CALIBD_WERROR "Treat warnings in the product's source as errors" OFF)

# The project's warnings, and includes that start at the top of the tree.
function(calibd_compile_rules target)
  target_include_directories(${target} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Wshadow -Wnon-virtual-dtor -fno-math-errno
                                           $<$<BOOL:${CALIBD_WERROR}>:-Werror>)
endfunction()

# Adds every .cpp file in and below the given folders.
function(calibd_add_folders target)
  list(TRANSFORM ARGN APPEND /*.cpp OUTPUT_VARIABLE patterns)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${patterns})
  list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
  target_sources(${target} PRIVATE ${sources})
endfunction()

# A static library of those files.
function(calibd_folder_library target)
  add_library(${target} STATIC)
  calibd_add_folders(${target} ${ARGN})
  calibd_compile_rules(${target})
endfunction()

# Half of the time of a file that speaks protobuf goes into these headers. The linter reads each file without them, and
# so finds a missing include.
function(calibd_precompile target)
  target_precompile_headers(${target} PRIVATE <filesystem> <functional> <map> <thread> <Eigen/Geometry> <fmt/format.h>
                            <google/protobuf/map_field_inl.h> <google/protobuf/message.h> ${ARGN})
endfunction()
