#pragma once

#include <vector>

#include "drivers/sim/scene.h"
#include "solver/geometry/checkerboard.h"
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

/// Renders a printed checkerboard before a grey wall, through a true lens.
class Renderer {
 public:
  Renderer(const Lens& lens, const Sensor& sensor);

  GreyImage render(const Checkerboard& board, const Pose& T_cam_target, Random& random) const;

 private:
  /// The ray through the top-left corner of a pixel. It is NaN where the lens has none.
  Eigen::Vector3d ray_at_corner(int x, int y) const;

  Resolution resolution_;
  Sensor sensor_;
  // Rays are traced on a coarser grid and interpolated, which errs by about a thousandth of a pixel.
  int pitch_, grid_width_;
  std::vector<Eigen::Vector3d> rays_;
};

}  // namespace calibd::sim
