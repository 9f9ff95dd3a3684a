option(CALIBD_WERROR "Treat warnings in the product's source as errors" OFF)
option(CALIBD_UNITY "Compile the files of a folder together" ON)

# The project's warnings, and includes that start at the top of the tree.
function(calibd_compile_rules target)
  target_include_directories(${target} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Wshadow -Wnon-virtual-dtor -fno-math-errno
                                           $<$<BOOL:${CALIBD_WERROR}>:-Werror>)
endfunction()

# Most of a file's time goes into the templates of Eigen, protobuf and the standard library. So a folder's files are
# compiled, and linted, up to ten at a time, and the names that are private to them must not clash.
function(calibd_compile_together target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${CALIBD_UNITY} UNITY_BUILD_MODE GROUP UNITY_BUILD_RELOCATABLE ON)
  get_target_property(sources ${target} SOURCES)
  foreach(source IN LISTS sources)
    cmake_path(ABSOLUTE_PATH source)
    cmake_path(GET source PARENT_PATH folder)
    cmake_path(RELATIVE_PATH folder BASE_DIRECTORY ${PROJECT_SOURCE_DIR})
    string(MAKE_C_IDENTIFIER ${folder} folder)
    list(LENGTH earlier_in_${folder} place)
    list(APPEND earlier_in_${folder} ${source})
    math(EXPR group "${place} / 10")
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${folder}_${group})
  endforeach()
endfunction()

# Adds every .cpp file in and below the given folders.
function(calibd_add_folders target)
  list(TRANSFORM ARGN APPEND /*.cpp OUTPUT_VARIABLE patterns)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${patterns})
  list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
  target_sources(${target} PRIVATE ${sources})
  calibd_compile_together(${target})
endfunction()

# A static library of those files.
function(calibd_folder_library target)
  add_library(${target} STATIC)
  calibd_add_folders(${target} ${ARGN})
  calibd_compile_rules(${target})
endfunction()
