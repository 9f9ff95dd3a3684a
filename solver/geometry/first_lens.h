#pragma once

#include <optional>

#include "solver/geometry/lens.h"
#include "solver/geometry/pose.h"
#include "solver/geometry/sighting.h"
#include "solver/geometry/target.h"

namespace calibd {

/// A lens from which an adjustment can start, for anything from a telephoto to a fisheye. It is a `pinhole-equi`, the
/// one model that follows them all, centred on the image, with the focal length that lets the most views find a pose.
Lens first_lens(const Target& target, const CameraSightings& camera);

/// `T_cam_target` from one sighting through a known lens, in closed form.
std::optional<Pose> first_pose(const Target& target, const Lens& lens, const Sighting& sighting);

/// The markers of which a sighting has all four corners.
std::vector<std::array<Corner, 4>> whole_markers(const Sighting& sighting);

/// `T_cam_marker` from one marker alone: the likelier pose, then its mirror image, which looks almost the same.
std::vector<Pose> marker_poses(const Lens& lens, double size, std::span<const Corner, 4> corners);

}  // namespace calibd
