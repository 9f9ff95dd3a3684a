#pragma once

#include <optional>
#include <span>
#include <vector>

#include <Eigen/Core>

#include "solver/geometry/pose.h"

namespace calibd {

/// Points of a target, each with the unit ray along which a camera sees it.
struct Bearings {
  std::vector<Eigen::Vector3d> points;
  std::vector<Eigen::Vector3d> rays;
};

/// `T_cam_target` in closed form. It works on rays, so the points may lie beside or behind the camera, and in one plane
/// or not. Nothing for fewer than four points, or points on a line.
std::optional<Pose> linear_pose(const Bearings& bearings);

/// The same, unmoved by a minority of gross errors: the least median error over seeded samples.
std::optional<Pose> robust_pose(const Bearings& bearings);

}  // namespace calibd
