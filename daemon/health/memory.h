#pragma once

#include <algorithm>
#include <fstream>
#include <string>

#include <malloc.h>
#include <unistd.h>

namespace calibd {

/// Of this process.
inline double resident_megabytes() {
  double all_pages = 0, resident_pages = 0;
  std::ifstream("/proc/self/statm") >> all_pages >> resident_pages;
  return resident_pages * static_cast<double>(::getpagesize()) / 1e6;
}

/// The computer's, or the limit of this process's control group if that is lower.
inline double usable_megabytes() {
  const double all = static_cast<double>(::sysconf(_SC_PHYS_PAGES)) * ::getpagesize();
  std::string group;
  for (std::ifstream groups("/proc/self/cgroup"); std::getline(groups, group) && !group.starts_with("0::");) continue;
  double limit = 0;
  if (group.starts_with("0::")) std::ifstream("/sys/fs/cgroup" + group.substr(3) + "/memory.max") >> limit;
  return (limit > 0 ? std::min(all, limit) : all) / 1e6;
}

/// Call it before any thread starts. Threads take turns at images and jobs, and with a heap for each, every heap would
/// in time hold as much as the largest work needs.
inline void share_one_heap() { ::mallopt(M_ARENA_MAX, 1); }

/// Returns the heap's free pages to the system, which `free` does only for those at its end.
inline void give_memory_back() { ::malloc_trim(0); }

}  // namespace calibd
