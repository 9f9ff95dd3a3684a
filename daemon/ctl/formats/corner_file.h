#pragma once

#include <filesystem>
#include <vector>

#include "calibd/v1/recording.pb.h"
#include "solver/geometry/target.h"

namespace calibd::ctl {

/// A camera's `corners.csv`, as one observation for each time, in order of time and point.
Result<std::vector<v1::Observation>> read_corners(const std::filesystem::path& path, const v1::Camera& camera,
                                                  const Target& target);

}  // namespace calibd::ctl
