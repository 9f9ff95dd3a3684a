#pragma once

#include <vector>

#include "drivers/sim/scene.h"

namespace calibd::sim {

inline constexpr Checkerboard kStereoBoard{9, 6, 0.04, 0.04};

/// Two 640x480 cameras with ordinary barrel distortion, 12 cm apart and slightly out of line.
inline std::vector<TrueCamera> stereo_pair() {
  const LensModel& model = *find_lens_model("pinhole-radtan");
  LensParameters left = LensParameters::Zero(), right = LensParameters::Zero();
  left.head<8>() << 520, 521, 324.5, 236, -0.28, 0.09, 0.0012, -0.0008;
  right.head<8>() << 526, 526.5, 315, 243.5, -0.27, 0.08, -0.0009, 0.0011;
  return {{Lens(model, left, {640, 480})},
          {Lens(model, right, {640, 480}), {rotation_exp({0.004, 0.03, -0.006}), {-0.12, 0.001, 0.002}}}};
}

}  // namespace calibd::sim
