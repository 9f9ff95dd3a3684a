# The outside project is built here too, so that the compiler's warnings and the linters reach it.
add_executable(solver_consumer consumer/main.cpp)
target_compile_options(solver_consumer PRIVATE -O1 -Wall)
target_link_libraries(solver_consumer PRIVATE calibd::solver)
set_target_properties(solver_consumer PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})

foreach(check IN ITEMS GivesAnOutsideProjectTheSolver HasEveryVerbAndOptionInItsManualPages
                       HasASchemaThatCompilesAlone CanLeaveOutLibcameraAndRoyale)
  add_test(NAME Installation.${check} COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/installation ${PROJECT_BINARY_DIR} ${check})
  set_tests_properties(Installation.${check} PROPERTIES TIMEOUT 600 RESOURCE_LOCK installation
                                                        ENVIRONMENT CXX=${CMAKE_CXX_COMPILER})
endforeach()
