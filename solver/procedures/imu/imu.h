#pragma once

#include <optional>
#include <string>
#include <vector>

#include "solver/assess/fit_checks.h"
#include "solver/assess/plot.h"
#include "solver/geometry/lens.h"
#include "solver/geometry/sighting.h"
#include "solver/geometry/target.h"
#include "solver/procedures/imu/excitation.h"
#include "solver/procedures/imu/imu_log.h"
#include "solver/progress.h"
#include "solver/result.h"

namespace calibd {

/// From the first view to the last. Memory grows with it, so it is shorter for more than five cameras and boards.
inline constexpr double kMaxMotionSeconds = 1800;
inline constexpr int kMaxBoards = 16;

struct MovingCamera {
  CameraSightings seen;
  std::optional<Lens> lens = {};  ///< Without one it is calibrated first, and then refined with the rest.
  /// More blurred views are left out. The default is 2 for images up to 1280x960, and grows with larger ones.
  std::optional<double> max_blur_px = {};
};

/// Cameras and an IMU that moved together before a target at rest.
struct MotionRecording {
  std::vector<MovingCamera> cameras;
  std::string imu;
  ImuLog log;
  std::optional<ImuNoise> noise = {};
  /// Between two of the cameras, each with sigmas above zero. They place a camera that has too few sharp views.
  std::vector<TransformEstimate> known_poses = {};
};

struct MotionOptions {
  double gravity = 9.81;  ///< m/s²; 0 in orbit.
  bool refine_lenses = false;
  bool imu_scale = false;
  bool rolling_shutter = false;
  bool rig_prior = false;  ///< The known poses are believed for all cameras, as far as their sigmas go.
  Limits limits = {};
  int threads = 1;
};

struct Seconds {
  double value, sigma;
};

struct MovingCameraEstimate {
  std::string name;
  Lens lens;
  std::optional<LensParameters> lens_sigma = {};  ///< Nothing if the lens was taken as known.
  Fit fit = {};
  int views_left_out = 0;
  std::optional<Seconds> time_offset = {};  ///< `t_imu = t_cam + offset`. A chained camera has none.
  std::optional<Seconds> line_delay = {};   ///< From one row to the next. A stamp is that of the middle row.
};

struct MotionTransform {
  TransformEstimate estimate;
  std::string chained_through = {};  ///< The camera from whose pose it follows, if it does.
};

/// A gyro or an accelerometer: `true = matrix * measured - bias`.
struct TriadEstimate {
  Eigen::Vector3d bias = Eigen::Vector3d::Zero();        ///< The mean.
  Eigen::Vector3d bias_drift = Eigen::Vector3d::Zero();  ///< From its lowest to its highest.
  Eigen::Matrix3d matrix = Eigen::Matrix3d::Identity();
  std::optional<Eigen::Matrix3d> matrix_sigma = {};  ///< Nothing unless the matrix was estimated.
  double rms = 0;  ///< Of the readings against the fitted motion, on one axis, averaged over 0.1 s.
};

struct GravityEstimate {
  Eigen::Vector3d in_target;  ///< m/s²
  double sigma;               ///< Of its direction.
};

struct MotionEstimate {
  std::vector<MovingCameraEstimate> cameras;  ///< Those that have a lens.
  /// To each camera from the IMU, to each other camera from the first, and to each further board from the target.
  std::vector<MotionTransform> transforms;
  TriadEstimate gyro, accelerometer;
  ImuNoise noise;  ///< What the readings were weighted by.
  bool noise_estimated = false;
  std::optional<GravityEstimate> gravity;
  Excitation excitation;
  double rms_px = 0, left_out_rms_px = 0;
  bool adjusted = false;  ///< False if no fit could start. Then there are only lenses, the excitation and the verdict.
  bool whole = false;     ///< Whether every camera has its pose.
  Verdict verdict;
  std::vector<Plot> plots = {};
};

Status check_options(const MotionOptions& options, std::size_t cameras);

/// Every camera's pose and time offset against an IMU, in one adjustment and with no starting values. The sightings
/// must be as for `calibrate_cameras`. Data that cannot give the answer is no error: the verdict says so.
Result<MotionEstimate> calibrate_imu(const Target& target, const MotionRecording& recording,
                                     const MotionOptions& options, const Progress& progress = {});

}  // namespace calibd
