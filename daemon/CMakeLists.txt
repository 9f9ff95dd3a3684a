# What both ends of the link need.
calibd_folder_library(calibd_wire wire)
target_link_libraries(calibd_wire PUBLIC calibd_proto calibd_solver fmt::fmt PRIVATE PkgConfig::libzstd PkgConfig::libsodium)
target_compile_definitions(calibd_wire PUBLIC CALIBD_VERSION="${PROJECT_VERSION}")

calibd_folder_library(calibd_daemon link sensors capture store jobs health monitors service)
target_link_libraries(calibd_daemon PUBLIC calibd_wire PRIVATE calibd_drivers calibd_devices PkgConfig::sqlite3
                                                       PkgConfig::libsystemd)
add_executable(calibd main.cpp)
calibd_compile_rules(calibd)
target_link_libraries(calibd PRIVATE calibd_daemon)

# It does not link calibd_daemon, and so can reach the daemon only through the socket.
calibd_folder_library(calibd_ctl ctl)
target_link_libraries(calibd_ctl PUBLIC calibd_wire PRIVATE calibd_drivers PkgConfig::yaml-cpp PkgConfig::libpng
                                                            PkgConfig::libjpeg PkgConfig::tinyxml2
                                                            PkgConfig::sqlite3 PkgConfig::libzstd PkgConfig::liblz4 BZip2::BZip2
                                                            PkgConfig::zlib)
add_executable(calibctl ctl/main.cpp)
calibd_compile_rules(calibctl)
target_link_libraries(calibctl PRIVATE calibd_ctl)

install(TARGETS calibd calibctl)
