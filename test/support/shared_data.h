#pragma once

#include <cstdlib>
#include <filesystem>

namespace calibd::test {

/// Recordings that may not be redistributed with the project: at $CALIBD_DATA, or in ../shared/data.
inline std::filesystem::path shared_data(const std::filesystem::path& name) {
  const char* chosen = std::getenv("CALIBD_DATA");
  return (chosen != nullptr ? chosen : CALIBD_SOURCE_DIR "/../shared/data") / name;
}

}  // namespace calibd::test

/// Declares `folder` as that data set's path, and skips the test if it is not there.
#define NEEDS_DATA(name)                                                \
  const std::filesystem::path folder = calibd::test::shared_data(name); \
  if (!std::filesystem::exists(folder)) GTEST_SKIP() << folder << " is absent"
