configure_file(calibd.service.in calibd.service @ONLY)
add_custom_target(calibd_systemd SOURCES calibd.service.in calibd.socket calibd.txtpb sysusers.conf 70-calibd.rules)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/calibd.service calibd.socket DESTINATION lib/systemd/system)
install(FILES sysusers.conf DESTINATION lib/sysusers.d RENAME calibd.conf)
install(FILES 70-calibd.rules DESTINATION lib/udev/rules.d)
install(FILES calibd.txtpb DESTINATION ${CMAKE_INSTALL_DATADIR}/calibd)

# A configuration that is already there is its user's.
set(config_folder ${CMAKE_INSTALL_FULL_SYSCONFDIR}/calibd)
install(CODE "
  if(NOT EXISTS \"\$ENV{DESTDIR}${config_folder}/calibd.txtpb\")
    file(INSTALL \"${CMAKE_CURRENT_SOURCE_DIR}/calibd.txtpb\" DESTINATION \"${config_folder}\")
  endif()")
