# 32-bit ARMv7 with NEON. The Cortex-A9 is the least of these, so the emulator refuses what a board might lack.
set(CMAKE_SYSTEM_PROCESSOR armv7l)
set(debian_arch armhf)
set(debian_triplet arm-linux-gnueabihf)
set(qemu qemu-arm -cpu cortex-a9)
# -Wno-psabi: GCC otherwise notes each argument whose passing changed in version 7.
set(CMAKE_CXX_FLAGS_INIT "-march=armv7-a -mfpu=neon -mfloat-abi=hard -Wno-psabi")
include(${CMAKE_CURRENT_LIST_DIR}/debian_cross.cmake)
