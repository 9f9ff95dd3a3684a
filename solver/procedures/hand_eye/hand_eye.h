#pragma once

#include <map>
#include <optional>
#include <vector>

#include "solver/assess/plot.h"
#include "solver/geometry/lens.h"
#include "solver/geometry/sighting.h"
#include "solver/geometry/target.h"
#include "solver/procedures/arm/arm_estimate.h"
#include "solver/progress.h"
#include "solver/result.h"

namespace calibd {

/// Of each camera. More are thinned out evenly.
inline constexpr std::size_t kMostArmViews = 300;

struct ArmCamera {
  CameraSightings seen;
  std::optional<Lens> lens = {};  ///< Without one it is calibrated first, and then refined with the rest.
  /// Of a 3-D camera, by stamp: z at each corner of that sighting, or 0. They only give the start.
  std::map<std::int64_t, std::vector<double>> depths = {};
  bool depths_are_radial = false;
};

struct HandEyeOptions {
  bool fixed_camera =
      false;  ///< The cameras stand beside the arm, which carries the target. Otherwise it carries them.
  bool refine_lenses = false;
  Limits limits = {};
  ArmError most_arm_error = kMostArmError;
  int threads = 1;
};

struct ArmCameraEstimate {
  struct TimeOffset {
    double seconds, sigma;
  };
  std::string name;
  Lens lens;
  std::optional<LensParameters> lens_sigma = {};  ///< Nothing if the lens was taken as known.
  Fit fit = {};                                   ///< Through the whole chain, with the arm's poses as reported.
  int views_left_out = 0;
  std::optional<TimeOffset> time_offset = {};  ///< `t_arm = t_cam + offset`, if the motion shows it.
};

struct HandEyeEstimate {
  std::vector<ArmCameraEstimate> cameras;  ///< Those that have a lens.
  /// From each camera to the tool, or to the base if they are fixed. Then from the target to the other of those two,
  /// and to each other camera from the first. None if no fit could start.
  std::vector<TransformEstimate> transforms;
  ArmEstimate arm;
  double rms_px = 0, left_out_rms_px = 0;
  bool whole = false;  ///< Whether every camera has its pose.
  Verdict verdict;
  std::vector<Plot> plots = {};
};

/// Every camera's pose against an arm, in one adjustment and with no starting values. The sightings must be as for
/// `calibrate_cameras`. Data that cannot give the answer is no error: the verdict says so.
Result<HandEyeEstimate> calibrate_hand_eye(const Target& target, const std::vector<ArmCamera>& cameras, const Arm& arm,
                                           const HandEyeOptions& options, const Progress& progress = {});

}  // namespace calibd
