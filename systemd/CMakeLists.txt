configure_file(calibd.service.in calibd.service @ONLY)
add_custom_target(calibd_systemd SOURCES calibd.service.in calibd.txtpb)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/calibd.service DESTINATION lib/systemd/system)
install(FILES calibd.txtpb DESTINATION ${CMAKE_INSTALL_DATADIR}/calibd)
