#pragma once

#include "solver/geometry/lens.h"

namespace calibd {

/// How far apart two lenses put the same rays, in pixels, over the part of the image where both have one.
struct LensDifference {
  double rms_px = 0, max_px = 0;
  /// The same after the turn of the camera that makes up for most of it, which no view of a target could reveal.
  double turned_rms_px = 0, turned_max_px = 0;
  double image_share = 0;
};

/// Both must have the same resolution.
LensDifference difference_between(const Lens& a, const Lens& b);

}  // namespace calibd
