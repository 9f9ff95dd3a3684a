add_library(calibd_fuzz_targets STATIC bags.cpp calibrations.cpp channel.cpp configuration.cpp detectors.cpp devices.cpp
                                       images.cpp link.cpp script.cpp tables.cpp targets.cpp)
target_compile_options(calibd_fuzz_targets PUBLIC -O1 -Wall)
target_link_libraries(calibd_fuzz_targets PUBLIC calibd_devices calibd_ctl calibd_daemon)
calibd_compile_together(calibd_fuzz_targets)

add_executable(corpus_tests corpus_test.cpp)
target_compile_definitions(corpus_tests PRIVATE CALIBD_CORPUS="${CMAKE_CURRENT_SOURCE_DIR}/corpus")
target_link_libraries(corpus_tests PRIVATE calibd_fuzz_targets GTest::gtest_main)
set_target_properties(corpus_tests PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/test)
gtest_discover_tests(corpus_tests DISCOVERY_MODE PRE_TEST NO_PRETTY_VALUES PROPERTIES TIMEOUT 600 LABELS corpus_tests)

# Every build compiles these, so that they are linted, but only Clang has the libFuzzer to link them with.
add_library(calibd_fuzz_main OBJECT main.cpp mutate.cpp)
target_link_libraries(calibd_fuzz_main PUBLIC calibd_fuzz_targets PkgConfig::zlib)
if(CALIBD_SANITIZE STREQUAL "address")
  add_executable(calibd_fuzz)
  target_link_libraries(calibd_fuzz PRIVATE calibd_fuzz_main)
  target_link_options(calibd_fuzz PRIVATE -fsanitize=fuzzer)
  set_target_properties(calibd_fuzz PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/test)
endif()
