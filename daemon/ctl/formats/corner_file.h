#pragma once

#include <filesystem>
#include <string_view>
#include <vector>

#include "calibd/v1/recording.pb.h"
#include "solver/geometry/resolution.h"
#include "solver/geometry/target.h"

namespace calibd::ctl {

/// Counts the corners that lie outside an image. A few are outliers like any other, but more mean that its size is
/// wrong.
class StrayCorners {
 public:
  explicit StrayCorners(Resolution resolution) : resolution_(resolution) {}

  void count(const Eigen::Vector2d& pixel);
  Status are_few(std::string_view remedy) const;

 private:
  Resolution resolution_;
  std::size_t outside_ = 0, all_ = 0;
};

/// A camera's `corners.csv`, as one observation for each time, in order of time and point.
Result<std::vector<v1::Observation>> read_corners(const std::filesystem::path& path, const v1::Camera& camera,
                                                  const Target& target);

}  // namespace calibd::ctl
