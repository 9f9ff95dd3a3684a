#pragma once

#include <algorithm>
#include <chrono>
#include <fstream>
#include <string>

#include <sys/types.h>

/// For the benchmarks.
namespace calibd::test {

/// The best of some runs.
template <class Work>
double milliseconds(int runs, const Work& work) {
  double best = 1e99;
  for (int run = 0; run < runs; ++run) {
    const auto start = std::chrono::steady_clock::now();
    work();
    best = std::min(best, std::chrono::duration<double, std::milli>(std::chrono::steady_clock::now() - start).count());
  }
  return best;
}

/// As the kernel's table of the process names it, such as "VmRSS:".
inline double figure_of(pid_t process, const std::string& name) {
  std::ifstream status("/proc/" + std::to_string(process) + "/status");
  double figure = 0;
  for (std::string word; status >> word && word != name;) continue;
  status >> figure;
  return figure;
}

inline double peak_megabytes(pid_t process) { return figure_of(process, "VmHWM:") * 1024 / 1e6; }

}  // namespace calibd::test
