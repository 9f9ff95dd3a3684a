# Debian's own Python, which alone has its mrcal, OpenCV and rosbag. Each class is one test.
file(GLOB scripts CONFIGURE_DEPENDS *_test.py)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${scripts})
foreach(script IN LISTS scripts)
  file(STRINGS ${script} classes REGEX "^class [A-Za-z0-9]+\\(Case\\):")
  list(TRANSFORM classes REPLACE "^class ([A-Za-z0-9]+).*" "\\1")
  foreach(class IN LISTS classes)
    add_test(NAME Peers.${class} COMMAND /usr/bin/python3 -B ${script} ${class})
    set_tests_properties(Peers.${class} PROPERTIES TIMEOUT 600 SKIP_RETURN_CODE 77 LABELS peer_tests
                                                   ENVIRONMENT CALIBD_BUILD=${PROJECT_BINARY_DIR})
  endforeach()
endforeach()

add_executable(read_active ${PROJECT_SOURCE_DIR}/docs/examples/read_active.cpp)
calibd_compile_rules(read_active)
target_link_libraries(read_active PRIVATE calibd_proto)
set_target_properties(read_active PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
