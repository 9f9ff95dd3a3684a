#pragma once

#include <algorithm>
#include <fstream>
#include <string>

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

}  // namespace calibd
