#include "solver/procedures/imu/assess_motion.h"

#include <algorithm>

#include <Eigen/Eigenvalues>
#include <fmt/core.h>

#include "solver/assess/lens_checks.h"
#include "solver/assess/uncertain_pose.h"
#include "solver/procedures/imu/check_residuals.h"
#include "solver/procedures/imu/doubts.h"
#include "solver/procedures/imu/plot_motion.h"

namespace calibd::motion {
namespace {

/// The motion that would make a camera's lever arm more certain where it is least so.
std::string remedy_for(const MountedCamera& camera, const Uncertainty& lever_arm) {
  Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> axes;
  axes.computeDirect(lever_arm.formal + lever_arm.empirical);
  const Eigen::Vector3d weakest = camera.T_cam_imu.rotation.transpose() * axes.eigenvectors().col(2);
  return fmt::format(
      "The lever arm is least known along the IMU's {} axis: {}, further and more briskly, while {} sees "
      "the target from near.",
      axis_name(weakest), turns_across(weakest), camera.name);
}

void assess_lens(const MotionFit& fit, int index, const Uncertainty& uncertainty, MovingCameraEstimate& camera,
                 MotionEstimate& estimate) {
  LensEvidence evidence{Coverage(camera.lens.resolution()), 0, std::nullopt};
  for (const Shot& shot : fit.shots) {
    for (std::size_t i = 0; i < shot.kept.size() && shot.camera == index; ++i) {
      if (!shot.kept[i]) continue;
      const Corner& corner = shot.sighting->corners[i];
      evidence.coverage.add(corner.pixel);
      evidence.widest_angle =
          std::max(evidence.widest_angle, angle_from_axis(shot.T_cam_board * point_of(fit.boards, shot, corner)));
    }
  }
  check_lens(camera.name, camera.lens, uncertainty, evidence, fit.options.limits, estimate.verdict);
  estimate.plots.push_back(plot_projection_sigma(camera.name, camera.lens, uncertainty, evidence.coverage));
  LensParameters& sigma = camera.lens_sigma.emplace(LensParameters::Zero());
  for (int i = 0; i < camera.lens.model().parameter_count(); ++i) sigma[i] = uncertainty.sigma(i);
}

void check_line_delay(const MountedCamera& camera, double sigma, const Limits& limits, Verdict& verdict) {
  const double at_the_edge = sigma * camera.resolution.height / 2;
  if (at_the_edge <= limits.max_time_offset_sigma) return;
  verdict.refuse(code::kUncertainTimeOffset,
                 fmt::format("{}: its line delay leaves the time of its first row uncertain by {:.3g} ms; the limit is "
                             "{:g} ms. Bring the target to the image's top and bottom, or leave --rolling-shutter out.",
                             camera.name, 1e3 * at_the_edge, 1e3 * limits.max_time_offset_sigma));
}

void assess_camera(const MotionFit& fit, const Layout& layout, int index, const Uncertainty& uncertainty,
                   MotionEstimate& estimate) {
  const MountedCamera& mounted = fit.motion.cameras[index];
  const Layout::Camera& place = layout.cameras[index];
  const Limits& limits = fit.options.limits;
  Verdict& verdict = estimate.verdict;
  MovingCameraEstimate& camera = *std::ranges::find(estimate.cameras, mounted.name, &MovingCameraEstimate::name);
  camera.lens = mounted.lens();
  camera.fit = check_views(fit, index, estimate);
  camera.time_offset = {mounted.time_offset, uncertainty.sigma(place.time_offset)};
  if (fit.options.rolling_shutter) {
    camera.line_delay = {mounted.line_delay, uncertainty.sigma(place.line_delay)};
    check_line_delay(mounted, uncertainty.sigma(place.line_delay), limits, verdict);
  }
  if (mounted.refine_lens)
    assess_lens(fit, index, uncertainty.block(place.lens, mounted.model->parameter_count()), camera, estimate);

  const TransformEstimate transform = UncertainPose::at(mounted.T_cam_imu, place.pose, layout.estimated)
                                          .estimate(mounted.name, fit.recording.imu, uncertainty);
  estimate.transforms.push_back({transform});
  check_transform(transform, remedy_for(mounted, uncertainty.block(place.pose + 3, 3)), limits, verdict);
  if (const double sigma = uncertainty.sigma(place.time_offset); !(sigma <= limits.max_time_offset_sigma)) {
    verdict.refuse(
        code::kUncertainTimeOffset,
        fmt::format("{}: its time offset is uncertain by {:.3g} ms; the limit is {:g} ms. Turn back and forth "
                    "more briskly while it sees the target.",
                    mounted.name, 1e3 * sigma, 1e3 * limits.max_time_offset_sigma));
  }
}

void describe_imu(const MotionFit& fit, const Layout& layout, const Uncertainty& uncertainty,
                  MotionEstimate& estimate) {
  const ImuModel& imu = fit.motion.imu;
  estimate.noise = fit.imu_noise;
  estimate.noise_estimated = fit.noise_estimated;
  estimate.gyro.matrix = imu.gyro;
  estimate.accelerometer.matrix = imu.accelerometer;
  if (fit.options.imu_scale) {
    ImuModel sigmas{Eigen::Matrix3d::Zero(), Eigen::Matrix3d::Zero()};
    for (int i = 0; i < kMatrixElements; ++i) sigmas.element(i) = uncertainty.sigma(layout.matrices + i);
    estimate.gyro.matrix_sigma = sigmas.gyro;
    estimate.accelerometer.matrix_sigma = sigmas.accelerometer;
    constexpr double kMostSigma = 0.03;
    if (const double worst = sigmas.gyro.cwiseMax(sigmas.accelerometer).maxCoeff(); !(worst <= kMostSigma)) {
      estimate.verdict.refuse(code::kMissingMotion,
                              fmt::format("{}'s scales are uncertain by {:.2g} %; the limit is {:g} %. Turn and shake "
                                          "it along every axis, or leave --imu-scale out.",
                                          fit.recording.imu, 100 * worst, 100 * kMostSigma));
    }
  }
  if (fit.options.gravity > 0) {
    const double across =
        std::hypot(uncertainty.sigma(layout.gravity_direction), uncertainty.sigma(layout.gravity_direction + 1));
    estimate.gravity = {imu.gravity, across / fit.options.gravity};
  }
}

}  // namespace

Uncertainty assess_motion(const MotionFit& fit, const Layout& layout, const Evidence& evidence,
                          MotionEstimate& estimate) {
  const LeftOut left_out = evidence.estimate(std::vector<bool>(layout.estimated)).second;
  Uncertainty uncertainty = left_out.uncertainty;
  doubt_the_detector(fit, layout, uncertainty);
  doubt_the_model(fit, layout, evidence, uncertainty, estimate.verdict);
  doubt_constancy(fit, layout, evidence, uncertainty, estimate.verdict);
  check_readings(fit, estimate);
  plot_readings(fit, estimate.plots);
  describe_imu(fit, layout, uncertainty, estimate);
  for (int i = 0; i < std::ssize(layout.cameras); ++i) assess_camera(fit, layout, i, uncertainty, estimate);

  Fit all;
  for (const MovingCameraEstimate& camera : estimate.cameras) {
    all.points_used += camera.fit.points_used;
    all.squared_error += camera.fit.squared_error;
  }
  estimate.rms_px = all.rms_px();
  estimate.left_out_rms_px = std::fmin(all.rms_px() * std::sqrt(left_out.cost_ratio()), Uncertainty::kUnknown);
  return uncertainty;
}

}  // namespace calibd::motion
