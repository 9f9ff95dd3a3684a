# 64-bit ARMv8.0. The Cortex-A53 is the least of these, so the emulator refuses what a board might lack.
set(CMAKE_SYSTEM_PROCESSOR aarch64)
set(debian_arch arm64)
set(debian_triplet aarch64-linux-gnu)
set(qemu qemu-aarch64 -cpu cortex-a53)
# -Wno-psabi: GCC otherwise notes each argument whose passing changed in version 10.
set(CMAKE_CXX_FLAGS_INIT "-march=armv8-a -Wno-psabi")
include(${CMAKE_CURRENT_LIST_DIR}/debian_cross.cmake)
