#pragma once

#include <span>

#include "solver/geometry/lens.h"

namespace calibd {

/// A lens in another model, and how far it puts the same rays from where the original does.
struct Refit {
  Lens lens;
  Eigen::Matrix3d R_new_old = Eigen::Matrix3d::Identity();  ///< Of the camera's frame.
  double rms_px = 0, max_px = 0;
  /// Of the pixels that have a ray in the original, those that the errors are for. The others have none in the new
  /// lens.
  double image_share = 1;
};

/// Whether the camera may be turned to suit its new lens. Its poses must then be turned too.
enum class Turning { kNone, kFree };

/// The nearest lens over the whole image, in the first of the models that is as good as any. There must be a model.
Refit refit(const Lens& lens, std::span<const LensModel* const> models, Turning turning = Turning::kNone);

}  // namespace calibd
