#pragma once

#include <array>

#include "solver/geometry/grey_image.h"
#include "solver/geometry/lens.h"
#include "solver/geometry/pose.h"
#include "solver/result.h"

/// Images as an ideal pinhole would have taken them.
namespace calibd::ctl {

/// With the lens's centre, and its focal length there times `zoom`.
Lens pinhole_for(const Lens& lens, double zoom = 1);

/// One pinhole for both cameras of a pair, turned so that a point lies on the same row in each. If they stand above
/// each other, it is the same column.
struct Rectification {
  Lens pinhole;  ///< Of the first camera's resolution.
  /// The rectified frame has its origin in the first camera.
  std::array<Pose, 2> T_rectified_cam;
};

Result<Rectification> rectify(const Lens& first, const Lens& second, const Pose& T_second_first, double zoom = 1);

/// Redraws the images of a lens as a pinhole sees them.
class Warp {
 public:
  Warp(const Lens& from, const Lens& to, const Eigen::Matrix3d& R_to_from = Eigen::Matrix3d::Identity());

  /// Bilinear, and black where there is no source. The image must be of the first lens's resolution.
  GreyImage operator()(const GreyImage& image) const;

 private:
  Resolution resolution_;
  std::vector<Eigen::Vector2f> sources_;  ///< Negative if there is none.
};

}  // namespace calibd::ctl
