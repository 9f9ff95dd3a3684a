#pragma once

#include <map>
#include <optional>
#include <set>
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
  std::map<std::string, Pose> T_cam_earlier = {};  ///< From each camera before it, by name, where that is known.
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
};

struct PairCheck {
  std::string first, second;
  double excess_px = 0;  ///< The RMS reprojection error in the views that they share, from their pose alone.
  bool drifted = false;
};

struct TargetCheck {
  Health health = Health::kInconclusive;
  std::vector<CameraCheck> cameras;  ///< Those that saw the target.
  std::vector<PairCheck> pairs;      ///< Each two of those that have a known pose and a view in common.
  Verdict verdict = {};              ///< Accepted only if healthy.
  std::vector<Plot> plots = {};
};

/// The camera, and all to which the pairs join it, directly or by way of others.
std::set<std::string> joined_to(const std::string& camera, std::span<const PairCheck> pairs);

/// Whether lenses still fit views of a known target. One view can show a drift, but a lens is HEALTHY only if its views
/// would have shown a change of its focal length. A pose between cameras holds if they agree on where the target is.
TargetCheck check_on_target(const Target& target, std::span<const CalibratedCamera> cameras,
                            const TargetCheckOptions& options = {}, const Progress& progress = {});

}  // namespace calibd
