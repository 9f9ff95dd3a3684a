#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "solver/procedures/cameras/rig.h"

namespace calibd::bench {

/// The corners of `synthetic/board-50-views`, which every solver is given.
struct BoardViews {
  static std::filesystem::path folder();
  /// The folder must be there.
  static BoardViews read();

  Target target;
  std::vector<CameraSightings> cameras;  ///< One.

  /// Where a bare adjustment starts: calibd's first focal length and poses, with no distortion.
  Rig start(TargetShape::Kind shape) const;
};

/// The RMS, and how far fx fy cx cy lie from the truth.
std::string accuracy(double rms_px, const Eigen::Vector4d& intrinsics);

}  // namespace calibd::bench
