#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "solver/assess/fit_checks.h"
#include "solver/assess/limits.h"
#include "solver/assess/plot.h"
#include "solver/assess/verdict.h"
#include "solver/geometry/lens.h"
#include "solver/geometry/sighting.h"
#include "solver/geometry/target.h"
#include "solver/procedures/cameras/model_choice.h"
#include "solver/procedures/cameras/second_look.h"
#include "solver/procedures/cameras/target_shape.h"
#include "solver/progress.h"
#include "solver/result.h"

namespace calibd {

/// A camera in the calibration that is now in use.
struct ActiveCamera {
  Lens lens;
  std::optional<Pose> T_cam_first;  ///< From the first camera of this calibration's sightings.
};

struct RigOptions {
  /// None, one for all cameras, or one for each. Null, or none, chooses the model by left-out error.
  std::vector<const LensModel*> models = {};
  /// By default a checkerboard may bend, and its points are freed if that clearly helps. Markers are rigid unless
  /// either clearly helps, and listed points always.
  std::optional<TargetShape::Kind> shape = {};
  std::map<std::string, ActiveCamera> active = {};  ///< By name. The result is validated against these.
  Limits limits = {};
  int threads = 1;
  LookAgain look_again = {};  ///< If the frames can be read again.
};

/// What to add to a camera's stamps to get those of the faster cameras that it was paired with.
struct ClockOffset {
  double seconds, sigma;
};

struct CameraEstimate {
  std::string name;
  Lens lens;
  LensParameters sigma;
  Fit fit;
  double coverage;  ///< The share of the image in which points were seen.
  double projection_sigma_px;
  std::vector<ModelTrial> trials = {};
  std::optional<double> active_rms_px = {};  ///< How the active calibration fits the same points.
  std::optional<ClockOffset> clock_offset = {};
};

struct SurveyedMarker {
  Marker marker;
  Eigen::Vector3d centre_sigma;
};

struct RigEstimate {
  std::vector<CameraEstimate> cameras;
  std::vector<TransformEstimate> transforms;  ///< To each other camera from the first.
  TargetShape::Kind shape = TargetShape::Kind::kRigid;
  double shape_deviation = 0;  ///< RMS, from the target's description.
  double rms_px = 0, left_out_rms_px = 0;
  /// False if the data gave no rig at all. Then there are at most lenses, of the cameras that could be fitted alone.
  bool whole = false;
  Verdict verdict;
  std::vector<SurveyedMarker> markers;
  std::vector<std::vector<std::string>> groups;  ///< The cameras that shared views link.
  std::vector<Plot> plots = {};
};

/// Whether the options suit a recording with that many cameras.
Status check_options(const RigOptions& options, std::size_t cameras);

/// Lenses and camera-to-camera poses from views of one target, with no starting values. Each camera's sightings must
/// have distinct times, and finite corners with distinct points of the target. Data that cannot give the answer is no
/// error: the verdict says so.
Result<RigEstimate> calibrate_cameras(const Target& target, const std::vector<CameraSightings>& cameras,
                                      const RigOptions& options, const Progress& progress = {});

}  // namespace calibd
