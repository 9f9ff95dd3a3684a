#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "solver/assess/plot.h"
#include "solver/geometry/sighting.h"
#include "solver/geometry/target.h"
#include "solver/procedures/laser/laser_check.h"

namespace calibd {

struct CalibratedCamera {
  CameraSightings seen;
  std::optional<Lens> lens = {};
  std::optional<Pose> T_cam_first = {};  ///< From the first of the cameras.
};

struct TargetCheckOptions {
  double max_reprojection_px = 0.5;  ///< For images up to 1280x960.
  Limits limits = {};
};

struct CameraCheck {
  std::string name;
  Health health = Health::kInconclusive;
  Fit fit = {};
  double excess_px = 0;      ///< The RMS reprojection error, less the noise of the points.
  Figure focal_change = {};  ///< As a share.
  /// The same error in the views that it shares with the first camera that saw the target, from their pose alone.
  std::optional<double> pose_excess_px = {};
  bool pose_drifted = false;
};

struct TargetCheck {
  Health health = Health::kInconclusive;
  std::vector<CameraCheck> cameras;  ///< Those that saw the target.
  Verdict verdict;                   ///< Accepted only if healthy.
  std::vector<Plot> plots = {};
};

/// Whether lenses still fit views of a known target. One view can show a drift, but a lens is HEALTHY only if its views
/// would have shown a change of its focal length. A pose between cameras holds if they agree on where the target is.
TargetCheck check_on_target(const Target& target, std::span<const CalibratedCamera> cameras,
                            const TargetCheckOptions& options = {}, const Progress& progress = {});

}  // namespace calibd
