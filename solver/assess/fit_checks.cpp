#include "solver/assess/fit_checks.h"

#include <algorithm>

#include <fmt/core.h>

namespace calibd {

double pixel_allowance(Resolution resolution) { return std::max(1.0, resolution.diagonal() / 1600); }

bool much_worse(double rms_px, double than_px, double ratio, Resolution resolution, double visible_px) {
  const double visible = visible_px * pixel_allowance(resolution);
  return !(rms_px <= ratio * than_px || rms_px <= std::hypot(than_px, visible));
}

void check_convergence(const lm::Summary& summary, Verdict& verdict) {
  if (summary.stop == lm::Stop::kConverged) return;
  verdict.refuse(code::kNotConverged,
                 fmt::format("The adjustment {}, after {} steps. Add more varied views, or choose a simpler model.",
                             lm::describe(summary.stop), summary.iterations));
}

void check_fit(const std::string& camera, const Fit& fit, Resolution resolution, const Limits& limits,
               Verdict& verdict) {
  if (const double limit = limits.max_rms_px * pixel_allowance(resolution); !(fit.rms_px() <= limit)) {
    verdict.refuse(code::kHighResidual,
                   fmt::format("{}: the points fit to {:.3g} px RMS; the limit is {:.3g} px. Check the target's "
                               "description, the focus and motion blur. If you named a model, try --model auto.",
                               camera, fit.rms_px(), limit));
  }
  const int points = fit.points_used + fit.points_rejected;
  if (fit.points_rejected > limits.max_rejected_share * points) {
    verdict.refuse(
        code::kTooManyOutliers,
        fmt::format("{}: {} of {} points do not fit; the limit is {:g} %. Check that the lens did not change "
                    "during the recording and that the target is as described. If you named a model, try --model auto.",
                    camera, fit.points_rejected, points, 100 * limits.max_rejected_share));
  }
}

void check_left_out(double rms_px, const LeftOut& left_out, Resolution resolution, Verdict& verdict) {
  // The one view in a corner of the image is always hard to predict, and shows nothing wrong with a fit that has it.
  const double left_out_rms_px = rms_px * std::sqrt(left_out.median_ratio);
  if (!much_worse(left_out_rms_px, rms_px, 2, resolution)) return;
  verdict.refuse(code::kFailsLeftOutViews,
                 fmt::format("Views fit to {:.3g} px when they are part of the fit, but only to {:.3g} px when left "
                             "out of it. Add views, or choose a simpler model.",
                             rms_px, left_out_rms_px));
}

void check_constancy(double rms_px, double split_rms_px, std::int64_t time_ns, Resolution resolution,
                     Verdict& verdict) {
  if (!much_worse(rms_px, split_rms_px, 1.2, resolution, 0.1)) return;
  verdict.refuse(
      code::kChangedDuringRecording,
      fmt::format("The views before {} and those from it on fit to {:.3g} px apart, but only to {:.3g} px together, so "
                  "a lens or a mount changed about then. Fix the focus, the zoom and the mounts, and record again.",
                  time_ns, split_rms_px, rms_px));
}

void check_against_active(const std::string& camera, double rms_px, double active_rms_px, Resolution resolution,
                          Verdict& verdict) {
  if (!much_worse(rms_px, active_rms_px, 1.1, resolution)) return;
  verdict.refuse(code::kWorseThanActive,
                 fmt::format("{}: the active calibration fits these views better, to {:.3g} px against {:.3g} px. Keep "
                             "it, or solve again with its model.",
                             camera, active_rms_px, rms_px));
}

void check_transform(const TransformEstimate& transform, const std::string& remedy, const Limits& limits,
                     Verdict& verdict) {
  Eigen::Index axis = 0;
  if (const double sigma = transform.translation_sigma.maxCoeff(&axis); !(sigma <= limits.max_translation_sigma)) {
    verdict.refuse(
        code::kUncertainTransform,
        fmt::format("{}: the position along {}'s {} axis is uncertain by {:.3g} mm; the limit is {:g} mm. {}",
                    transform.name(), transform.to, "xyz"[axis], 1e3 * sigma, 1e3 * limits.max_translation_sigma,
                    remedy));
  }
  if (const double sigma = transform.rotation_sigma.maxCoeff(&axis) / kDegree;
      !(sigma <= limits.max_rotation_sigma_deg)) {
    verdict.refuse(
        code::kUncertainTransform,
        fmt::format("{}: the turn about {}'s {} axis is uncertain by {:.3g}°; the limit is {:g}°. {}", transform.name(),
                    transform.to, "xyz"[axis], sigma, limits.max_rotation_sigma_deg, remedy));
  }
  if (const double length = transform.pose.translation.norm(); !(length <= limits.max_lever_arm)) {
    verdict.refuse(code::kImplausibleLeverArm,
                   fmt::format("{} and {} come out {:.3g} m apart, on a vehicle of at most {:g} m. Check that the "
                               "target's sizes are in metres, or raise limits.max_lever_arm.",
                               transform.to, transform.from, length, limits.max_lever_arm));
  }
}

}  // namespace calibd
