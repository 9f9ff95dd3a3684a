#pragma once

#include <optional>
#include <random>
#include <span>
#include <vector>

#include "solver/geometry/lens.h"
#include "solver/geometry/pose.h"
#include "solver/geometry/sighting.h"
#include "solver/geometry/target.h"

namespace calibd::sim {

using Random = std::mt19937_64;

/// A camera as it truly is. The solver never sees this.
struct TrueCamera {
  Lens lens;
  Pose T_cam_rig = {};
};

/// How a person holds the target up.
struct Handling {
  double min_size = 0.3, max_size = 0.6;  ///< The target's apparent size, as a share of the field of view.
  double max_tilt = 40 * kDegree;         ///< From facing the camera.
  double max_roll = 30 * kDegree;
  double max_angle = 85 * kDegree;  ///< Of the target's middle from the axis.
  bool face_the_axis = false;       ///< Tilt counts from the optical axis, not from the line of sight.
};

/// A random `T_rig_target` in which each of the cameras sees the whole target from the front. Nothing if none is found.
std::optional<Pose> hold_up(const Target& target, std::span<const TrueCamera> cameras, const Handling& handling,
                            Random& random);

/// The corners that a camera sees of the true `points`, with Gaussian noise on each axis.
std::vector<Corner> observe(std::span<const Eigen::Vector3d> points, const Lens& lens, const Pose& T_cam_target,
                            double noise_px, Random& random);

}  // namespace calibd::sim
