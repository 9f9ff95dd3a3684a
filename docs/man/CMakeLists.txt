# The pages take their options from --help, so they are written when the programs exist: at installation.
if(CMAKE_CROSSCOMPILING AND NOT CMAKE_CROSSCOMPILING_EMULATOR)
  message(WARNING "The manual pages are left out: set CMAKE_CROSSCOMPILING_EMULATOR, so that --help can be read")
  return()
endif()

function(calibd_manual_page name section)
  set(page ${CMAKE_CURRENT_BINARY_DIR}/${name}.${section})
  install(CODE "set(program [[${ARGN}]])
    execute_process(COMMAND [[${CMAKE_CURRENT_SOURCE_DIR}/generate]] ${name}.${section} ${PROJECT_VERSION} \${program}
                    OUTPUT_FILE [[${page}]] COMMAND_ERROR_IS_FATAL ANY)")
  install(FILES ${page} DESTINATION ${CMAKE_INSTALL_MANDIR}/man${section})
endfunction()

calibd_manual_page(calibd 8 ${CMAKE_CROSSCOMPILING_EMULATOR} $<TARGET_FILE:calibd>)
calibd_manual_page(calibctl 1 ${CMAKE_CROSSCOMPILING_EMULATOR} $<TARGET_FILE:calibctl>)
calibd_manual_page(calibd-demo 1)

set(completion ${CMAKE_CURRENT_BINARY_DIR}/calibctl)
install(CODE "set(program [[${CMAKE_CROSSCOMPILING_EMULATOR};$<TARGET_FILE:calibctl>]])
  execute_process(COMMAND \${program} completion bash OUTPUT_FILE [[${completion}]] COMMAND_ERROR_IS_FATAL ANY)")
install(FILES ${completion} DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
