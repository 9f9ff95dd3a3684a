#pragma once

#include <filesystem>
#include <string>

#include "calibd/v1/config.pb.h"
#include "solver/geometry/pose.h"
#include "solver/result.h"

namespace calibd::ctl {

struct UrdfChain {
  std::string base, tool;  ///< The links at its ends.
  v1::Kinematics kinematics;
};

/// The joints between two links of a URDF, with the fixed ones folded in. Without a name, the base is the root, and the
/// tool is `tool0` or the only end. The base may also be fixed to a link of the chain.
Result<UrdfChain> read_urdf(const std::filesystem::path& path, const std::string& base, const std::string& tool);

struct UrdfJoint {
  std::string parent, child;
  Pose T_parent_child;  ///< For one that moves, at its position 0.
  bool is_fixed;
};

Result<std::vector<UrdfJoint>> read_urdf_joints(const std::filesystem::path& path);

}  // namespace calibd::ctl
