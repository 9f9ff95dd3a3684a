#pragma once

#include <functional>
#include <optional>
#include <span>

#include "solver/assess/plot.h"
#include "solver/geometry/depth_map.h"
#include "solver/geometry/depth_model.h"
#include "solver/geometry/lens.h"
#include "solver/procedures/arm/arm_estimate.h"
#include "solver/procedures/depth/target_planes.h"
#include "solver/progress.h"
#include "solver/result.h"

namespace calibd {

namespace code {
inline constexpr Code kNoPlane{"NO_PLANE"};
inline constexpr Code kOneDistance{"ONE_DISTANCE"};
inline constexpr Code kDepthUnits{"DEPTH_UNITS"};
inline constexpr Code kDepthKind{"DEPTH_KIND"};
inline constexpr Code kUncertainDepth{"UNCERTAIN_DEPTH"};
inline constexpr Code kImplausibleDepth{"IMPLAUSIBLE_DEPTH"};
inline constexpr Code kOtherExposure{"OTHER_EXPOSURE"};
inline constexpr Code kNotFlat{"NOT_FLAT"};
}  // namespace code

/// More are thinned out evenly.
inline constexpr std::size_t kMostDepthShots = 120;

/// A ToF camera, and its shots at one exposure. They are read one at a time, a few times over.
struct DepthCamera {
  std::string name;
  Lens lens;
  std::vector<std::int64_t> times;
  std::function<std::optional<TofFrame>(std::int64_t time_ns)> read;
  double focal_sigma_share = 0;
};

enum class DepthModelSize { kOffset, kScale, kFull };

struct DepthOptions {
  std::optional<DepthModelSize> size = {};  ///< Without one, left-out shots choose it.
  Limits limits = {};
  ArmError most_arm_error = kMostArmError;
  double max_sigma_share = 0.02, max_rms_share = 0.01;  ///< Of the mean distance.
};

/// Errors are along the rays. But for `noise`, they are those of small patches of pixels, RMS.
struct DepthFigures {
  double offset = 0, offset_sigma = 0;  ///< The mean of what the camera adds, over the pixels used.
  double sigma = 0;                     ///< Of the correction, RMS over those.
  double noise = 0;                     ///< Of one pixel.
  double rms = 0;                       ///< What the fit leaves, with each shot's own plane.
  /// From where the arm or the target puts the plane: uncorrected, and corrected by a fit to the other shots.
  double raw_rms = 0, left_out_rms = 0;
  double raw_step = 0, left_out_step = 0;  ///< Likewise, between the bright and the dark half of each shot.
  int shots_used = 0, shots_left_out = 0;
  std::int64_t pixels_used = 0;
};

struct DepthEstimate {
  std::optional<DepthModel> model;  ///< Nothing if no fit could start.
  DepthModelSize size = DepthModelSize::kFull;
  DepthFigures figures;
  struct OnArm {
    TransformEstimate T_tool_cam;
    Eigen::Vector4d wall;  ///< In the base's frame: n and d, with n·p = d, and n pointing away from the camera.
    double wall_sigma;     ///< Of its place along n, where it was seen.
    ArmError error;
  };
  std::optional<OnArm> on_arm;
  Verdict verdict;
  std::vector<Plot> plots = {};
};

/// The errors of a ToF camera, its place on the arm that carries it, and the wall that it looks at, with no starting
/// values. Data that cannot give the answer is no error: the verdict says so.
Result<DepthEstimate> calibrate_depth(const DepthCamera& camera, const Arm& arm, const DepthOptions& options,
                                      const Progress& progress = {});
/// Likewise its errors alone, where a target gives each shot's plane.
Result<DepthEstimate> calibrate_depth(const DepthCamera& camera, std::span<const TargetPlane> planes,
                                      const DepthOptions& options, const Progress& progress = {});

}  // namespace calibd
