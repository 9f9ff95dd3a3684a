file(GLOB schemas CONFIGURE_DEPENDS calibd/v1/*.proto)
set(generated)
foreach(schema IN LISTS schemas)
  get_filename_component(name ${schema} NAME_WE)
  list(APPEND generated calibd/v1/${name}.pb.cc calibd/v1/${name}.pb.h)
endforeach()
add_custom_command(
  OUTPUT ${generated}
  COMMAND protobuf::protoc -I ${CMAKE_CURRENT_SOURCE_DIR} --cpp_out ${CMAKE_CURRENT_BINARY_DIR} ${schemas}
  DEPENDS ${schemas})

add_library(calibd_proto STATIC ${generated})
target_include_directories(calibd_proto SYSTEM PUBLIC ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(calibd_proto PUBLIC protobuf::libprotobuf)
install(FILES ${schemas} DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/calibd/v1)
