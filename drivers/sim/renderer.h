#pragma once

#include <span>
#include <vector>

#include "drivers/sim/scene.h"
#include "drivers/sim/scenery.h"
#include "solver/geometry/grey_image.h"

namespace calibd::sim {

/// What a sensor and its light do to a picture.
struct Sensor {
  int bits = 8;
  double white = 220;       ///< The value of white paper in the middle of the image.
  double blur_px = 0.7;     ///< The sigma of a Gaussian.
  double noise = 1.5;       ///< In the image's own units.
  double vignetting = 0.3;  ///< The share of the light that is lost in the corners.
};

/// Renders a printed target before a grey wall, through a true lens.
class Renderer {
 public:
  Renderer(const Lens& lens, const Sensor& sensor);

  /// `exposure` is `T_cam_target` at evenly spread moments while the shutter is open.
  GreyImage render(const Scenery& scenery, std::span<const Pose> exposure, Random& random) const;
  GreyImage render(const Checkerboard& board, const Pose& T_cam_target, Random& random) const {
    return render(Scenery(board), {&T_cam_target, 1}, random);
  }

 private:
  /// The ray through the top-left corner of a pixel. It is NaN where the lens has none.
  Eigen::Vector3d ray_at_corner(int x, int y) const;
  /// Adds to each pixel that much, times the share of it that the print fills.
  void paint(const Print& print, const Pose& T_cam_target, float amount, std::vector<float>& light) const;

  Lens lens_;
  Sensor sensor_;
  // Rays are traced on a coarser grid and interpolated, which errs by about a thousandth of a pixel.
  int pitch_, grid_width_;
  std::vector<Eigen::Vector3d> rays_;
};

}  // namespace calibd::sim
