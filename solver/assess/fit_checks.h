#pragma once

#include <cmath>
#include <string>

#include "solver/assess/leave_out.h"
#include "solver/assess/limits.h"
#include "solver/assess/verdict.h"
#include "solver/geometry/pose.h"
#include "solver/geometry/resolution.h"
#include "solver/lm/minimise.h"

namespace calibd {

/// How a camera's points fit.
struct Fit {
  int views_used = 0;
  int points_used = 0;
  int points_rejected = 0;
  double squared_error = 0;  ///< px², summed over the points used.

  double rms_px() const { return points_used > 0 ? std::sqrt(squared_error / points_used) : 0; }
};

/// An estimate of `T_to_from`. Its sigmas are along and about the axes of frame `to`.
struct TransformEstimate {
  std::string to, from;
  Pose pose;
  Eigen::Vector3d translation_sigma, rotation_sigma;

  std::string name() const { return "T_" + to + "_" + from; }
};

/// Limits in pixels are meant for images up to 1280x960, and grow by this factor with larger ones.
double pixel_allowance(Resolution resolution);

/// Whether an RMS error is worse than another by enough to matter: by that ratio, and by a visible part of a pixel.
bool much_worse(double rms_px, double than_px, double ratio, Resolution resolution, double visible_px = 0.2);

void check_convergence(const lm::Summary& summary, Verdict& verdict);
void check_fit(const std::string& camera, const Fit& fit, Resolution resolution, const Limits& limits,
               Verdict& verdict);
/// Validation on views that the fit has not seen.
void check_left_out(double rms_px, const LeftOut& left_out, Resolution resolution, Verdict& verdict);
/// Refuses a recording that fits much better as two, split before the view at `time_ns`.
void check_constancy(double rms_px, double split_rms_px, std::int64_t time_ns, Resolution resolution, Verdict& verdict);
/// Validation against the active calibration, on the same points.
void check_against_active(const std::string& camera, double rms_px, double active_rms_px, Resolution resolution,
                          Verdict& verdict);
/// `remedy` says which data would make the transform more certain.
void check_transform(const TransformEstimate& transform, const std::string& remedy, const Limits& limits,
                     Verdict& verdict);

}  // namespace calibd
