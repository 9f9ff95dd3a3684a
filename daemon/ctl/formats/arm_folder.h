#pragma once

#include <filesystem>
#include <vector>

#include "calibd/v1/sensors.pb.h"
#include "solver/result.h"

namespace calibd::ctl {

inline constexpr std::int64_t kMaxArmRows = 500'000;

struct ArmFolder {
  v1::Arm arm;
  std::vector<v1::PoseReading> readings;  ///< Each has a pose or the joints' angles.
};

/// `poses.csv`, and `joints.csv` if it is wanted or there are no poses.
Result<ArmFolder> read_arm(const std::filesystem::path& folder, bool with_joints);

/// A camera's `tracks.csv`, as one observation for each time.
Result<std::vector<v1::Observation>> read_tracks(const std::filesystem::path& path, const v1::Camera& camera);

}  // namespace calibd::ctl
