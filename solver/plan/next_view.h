#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "solver/plan/lens_knowledge.h"

namespace calibd {

/// Where a camera may be sent: its centre lies between two corners, in the target's frame.
struct ViewBox {
  Eigen::Vector3d low, high;
  double max_roll = 180 * kDegree;  ///< From seeing the target upright.

  /// Before the target, from where it fills this lens's image to where it is small in it.
  static ViewBox suited_to(const Target& target, const Lens& lens);
};

struct NextView {
  Pose T_target_cam;
  double gain;  ///< As `LensKnowledge::gain`.
};

/// Whether two poses of a camera are within that angle, in their turn and as seen from the target's middle.
bool are_near(const Target& target, const Pose& T_target_a, const Pose& T_target_b, double angle);

/// The points that a camera would surely find: the whole of a checkerboard or nothing, or the markers that are large
/// enough and not too slanted.
std::vector<int> findable_points(const Target& target, const Lens& lens, const Pose& T_cam_target);

/// The view in the box that would shrink the lens's uncertainty most, away from those in `avoided`. Nothing if the
/// target cannot be found from anywhere in it.
std::optional<NextView> next_view(const LensKnowledge& knowledge, const ViewBox& box, const std::vector<Pose>& avoided,
                                  std::uint64_t seed);

/// For a person who holds the camera or the target.
std::string in_words(const Target& target, const Lens& lens, const Pose& T_target_cam);

}  // namespace calibd
