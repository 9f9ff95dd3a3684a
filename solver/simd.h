#pragma once

#include <atomic>
#include <type_traits>

/// One source for every instruction set. A kernel is a lambda of plain arithmetic, with no Eigen in it. It is compiled
/// for the build's own set (SSE2 or NEON), and on x86 once more for AVX2, with all that it calls inlined so that no
/// such code is shared. AVX2 is used without FMA, so both give the same bits.
namespace calibd::simd {

/// Tests clear it, to compare the two.
inline std::atomic<bool> may_use_avx2 = true;

/// How many doubles fit in a register.
template <int kDoubles>
using Width = std::integral_constant<int, kDoubles>;

template <class Kernel>
[[gnu::flatten, gnu::noinline]] void run_plain(const Kernel& kernel) {
  kernel(Width<2>());
}

#if defined(__x86_64__)
template <class Kernel>
[[gnu::target("avx2"), gnu::flatten]] void run_avx2(const Kernel& kernel) {
  kernel(Width<4>());
}
#endif

/// Calls `kernel(Width)` as compiled for the best set that this processor has.
template <class Kernel>
void run(const Kernel& kernel) {
#if defined(__x86_64__)
  if (__builtin_cpu_supports("avx2") && may_use_avx2.load(std::memory_order_relaxed)) return run_avx2(kernel);
#endif
  run_plain(kernel);
}

}  // namespace calibd::simd
