# The builds of ./dev fuzz and ./dev sanitize, which need Clang.
set(CALIBD_SANITIZE "" CACHE STRING "address (with undefined behaviour, and libFuzzer's coverage), thread, or nothing")
if(NOT CALIBD_SANITIZE)
  return()
endif()

set(CMAKE_CXX_FLAGS_RELEASE "-O1 -DNDEBUG")
add_compile_options(-gline-tables-only -fno-omit-frame-pointer -w) # Warnings are GCC's business.

if(CALIBD_SANITIZE STREQUAL "address")
  # Relative for ccache's sake too.
  file(RELATIVE_PATH lists ${PROJECT_BINARY_DIR} ${CMAKE_CURRENT_LIST_DIR})
  add_compile_definitions(_GLIBCXX_ASSERTIONS)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all
                      -fsanitize-ignorelist=${lists}/not_sanitized.txt)
  add_link_options(-fsanitize=address,undefined)
elseif(CALIBD_SANITIZE STREQUAL "thread")
  # With that macro, protobuf's headers give a map members which the system's library lacks.
  add_compile_options(-fsanitize=thread -U__SANITIZE_THREAD__)
  add_link_options(-fsanitize=thread)
else()
  message(FATAL_ERROR "CALIBD_SANITIZE is \"${CALIBD_SANITIZE}\"; name address or thread")
endif()

# Tells libFuzzer which branches an input takes. Only code that reads input is marked, since it slows the tests.
function(calibd_guide_fuzzer)
  if(CALIBD_SANITIZE STREQUAL "address")
    foreach(target IN ITEMS calibd_wire calibd_daemon calibd_ctl calibd_devices)
      target_compile_options(${target} PRIVATE -fsanitize=fuzzer-no-link)
    endforeach()
    # Comparisons of pixels teach it nothing, and tracing them takes most of the time.
    file(GLOB detectors ${PROJECT_SOURCE_DIR}/solver/vision/*.cpp)
    set_source_files_properties(${detectors} TARGET_DIRECTORY calibd_solver PROPERTIES
                                COMPILE_OPTIONS -fsanitize-coverage=inline-8bit-counters,pc-table)
  endif()
endfunction()
cmake_language(DEFER CALL calibd_guide_fuzzer)
