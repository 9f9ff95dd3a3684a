#pragma once

#include <algorithm>
#include <filesystem>
#include <vector>

namespace calibd {

/// Sorted. A folder that is missing or cannot be read has none.
inline std::vector<std::filesystem::path> entries_of(const std::filesystem::path& folder) {
  std::vector<std::filesystem::path> entries;
  std::error_code failure;
  for (std::filesystem::directory_iterator entry(folder, failure), end; !failure && entry != end;
       entry.increment(failure))
    entries.push_back(entry->path());
  std::ranges::sort(entries);
  return entries;
}

}  // namespace calibd
