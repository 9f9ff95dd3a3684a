#include "solver/procedures/hand_eye/assess_chain.h"

#include <algorithm>

#include <fmt/core.h>

#include "solver/assess/fit_map.h"
#include "solver/assess/lens_checks.h"
#include "solver/assess/uncertain_pose.h"
#include "solver/procedures/arm/assess_arm.h"
#include "solver/procedures/hand_eye/doubt_chain.h"
#include "solver/procedures/imu/excitation.h"

namespace calibd::hand_eye {
namespace {

/// Each group's squared errors, as the estimate from all the others predicts its views from the arm's poses.
LeftOut predict_left_out(const Chain& chain, const Evidence& evidence) {
  LeftOut left_out;
  for (std::size_t i = 0; i < evidence.groups.size(); ++i) {
    lm::NormalEquations rest = evidence.whole;
    rest.hessian -= evidence.groups[i].hessian;
    rest.gradient -= evidence.groups[i].gradient;
    const Unknowns without = evidence.layout.moved(chain.unknowns, rest.solve());
    double& squares = left_out.costs.emplace_back();
    for (std::size_t stop = evidence.starts[i]; stop < evidence.starts[i + 1]; ++stop) {
      for (const View& view : chain.stops[stop].views) squares += chain.squared_error(without, view);
    }
  }
  return left_out;
}

/// The adjustment takes the arm's errors as independent, which those of a real arm's kinematics are not. If believing
/// the poses as reported predicts left-out views clearly better, that is the result, and the sigmas cover both.
LeftOut prefer_what_predicts(Chain& chain, const Evidence& evidence, Uncertainty& uncertainty, Verdict& verdict) {
  constexpr double kStandardErrors = 2.5;
  Chain plain = chain;
  plain.arm_error = {1e-7, 1e-7};
  plain.unknowns.arm_errors.assign(chain.stops.size(), Vector6d::Zero());
  for (Eye& eye : plain.unknowns.eyes) eye.optics.refine_lens = false;  // It would bend to the arm's errors.
  const Evidence believing(plain);
  LeftOut ours = predict_left_out(chain, evidence), theirs = predict_left_out(plain, believing);
  if (!clearly_better(theirs, ours, kStandardErrors)) return ours;

  const Eigen::VectorXd step = believing.whole.solve();
  chain.unknowns = evidence.layout.moved(chain.unknowns, step);
  uncertainty.widen_along(step);
  const auto [shift, turn] = size_of(evidence.layout, step);
  verdict.warn(
      code::kUnmodelledEffect,
      fmt::format(
          "{}'s errors go together from pose to pose, which is worth up to {:.1f} mm and {:.2f}°. The result is the "
          "one that predicts the views best, and the sigmas allow for that. Calibrate the arm, or try --joint-offsets.",
          chain.arm.name, 1e3 * shift, turn / kDegree));
  return theirs;
}

void assess_views(const Chain& chain, int index, const Uncertainty& lens_uncertainty, ArmCameraEstimate& camera,
                  HandEyeEstimate& estimate) {
  const Limits& limits = chain.options.limits;
  const Unknowns& found = chain.unknowns;
  FitMap map(camera.lens.resolution());
  LensEvidence evidence{Coverage(camera.lens.resolution()), 0, std::nullopt};
  double own_squares = 0;
  for (const Stop& stop : chain.stops) {
    for (const View& view : stop.views) {
      const Shot& shot = view.shot;
      if (shot.camera != index) continue;
      ++camera.fit.views_used;
      const Pose T_cam_target = chain.T_cam_target(found, view, chain.T_base_tool(found, view));
      camera.fit.squared_error += map.add(*shot.sighting, shot.kept,
                                          squared_errors(chain.boards, found.eyes[index].optics, shot, T_cam_target));
      own_squares += shot.own_squared_error;
      for (std::size_t i = 0; const Corner& corner : shot.sighting->corners) {
        if (!shot.kept[i++]) {
          camera.fit.points_rejected += chain.boards.of_point[corner.point] == 0 ? 1 : 0;
          continue;
        }
        ++camera.fit.points_used;
        evidence.coverage.add(corner.pixel);
        const double angle = angle_from_axis(shot.T_cam_board * point_of(chain.boards, shot, corner));
        evidence.widest_angle = std::max(evidence.widest_angle, angle);
      }
    }
  }
  Fit own = camera.fit;
  own.squared_error = own_squares;
  check_fit(camera.name, own, camera.lens.resolution(), limits, estimate.verdict);
  map.plot(camera.name, estimate.plots);
  if (!chain.unknowns.eyes[index].optics.refine_lens) return;
  check_lens(camera.name, camera.lens, lens_uncertainty, evidence, limits, estimate.verdict);
  estimate.plots.push_back(plot_projection_sigma(camera.name, camera.lens, lens_uncertainty, evidence.coverage));
  LensParameters& sigma = camera.lens_sigma.emplace(LensParameters::Zero());
  for (int i = 0; i < camera.lens.model().parameter_count(); ++i) sigma[i] = lens_uncertainty.sigma(i);
}

/// Views at rest show which stop they belong to, and no more.
void add_time_offset(const ArmCameraEstimate::TimeOffset& offset, const Chain& chain, ArmCameraEstimate& camera,
                     Verdict& verdict) {
  if (offset.sigma <= std::max(chain.options.limits.max_time_offset_sigma, std::abs(offset.seconds) / 5)) {
    camera.time_offset = offset;
    return;
  }
  verdict.warn(code::kUncertainTimeOffset,
               fmt::format("{}'s views were paired with the poses of {:+.2f} s later, but the motion shows no exact "
                           "offset. To find one, record while the arm moves.",
                           camera.name, offset.seconds));
}

void add_transforms(const Chain& chain, const Layout& layout, const Uncertainty& uncertainty,
                    HandEyeEstimate& estimate) {
  const std::vector<Eye>& eyes = chain.unknowns.eyes;
  const auto T_mount_cam = [&](std::size_t i) {
    return UncertainPose::at(eyes[i].T_mount_cam, layout.cameras[i].pose, layout.size);
  };
  for (std::size_t i = 0; i < eyes.size(); ++i) {
    const Uncertainty position = uncertainty.block(layout.cameras[i].pose + 3, 3);
    const std::string remedy =
        fmt::format("Add views in which the tool is turned further, about axes across the {}'s {} axis.",
                    chain.mount_name(), axis_name(arm::weakest_direction(position)));
    estimate.transforms.push_back(T_mount_cam(i).estimate(chain.mount_name(), eyes[i].optics.name, uncertainty));
    arm::check_camera_pose(estimate.transforms.back(), position, remedy, chain.options.limits, estimate.verdict);
  }
  estimate.transforms.push_back(UncertainPose::at(chain.unknowns.T_holder_target, layout.target, layout.size)
                                    .estimate(chain.holder_name(), "target", uncertainty));
  for (std::size_t i = 1; i < eyes.size(); ++i) {
    estimate.transforms.push_back(
        (T_mount_cam(i).inverse() * T_mount_cam(0)).estimate(eyes[i].optics.name, eyes[0].optics.name, uncertainty));
  }
}

}  // namespace

void assess_chain(Chain& chain, HandEyeEstimate& estimate) {
  const Evidence evidence(chain);
  const Layout& layout = evidence.layout;
  Verdict& verdict = estimate.verdict;
  arm::check_arm_error(chain.arm.name, chain.arm_error, chain.options.most_arm_error, verdict);
  Uncertainty uncertainty = evidence.uncertainty_with(layout.held);
  doubt_the_model(chain, evidence, uncertainty, verdict);
  if (std::ranges::count(verdict.reasons(), code::kMissingMotion, &Reason::code) == 0)
    doubt_constancy(chain, evidence, uncertainty, verdict);
  const LeftOut left_out = prefer_what_predicts(chain, evidence, uncertainty, verdict);

  Fit all;
  for (int i = 0; const Eye& eye : chain.unknowns.eyes) {
    const Layout::Camera& place = layout.cameras[i];
    ArmCameraEstimate& camera = *std::ranges::find(estimate.cameras, eye.optics.name, &ArmCameraEstimate::name);
    camera.lens = eye.optics.lens();
    if (eye.has_offset)
      add_time_offset({eye.time_offset, uncertainty.sigma(place.time_offset)}, chain, camera, verdict);
    assess_views(chain, i++, uncertainty.block(place.lens, place.lens_size), camera, estimate);
    all.points_used += camera.fit.points_used;
    all.squared_error += camera.fit.squared_error;
  }
  add_transforms(chain, layout, uncertainty, estimate);
  estimate.rms_px = all.rms_px();
  all.squared_error = left_out.cost();
  estimate.left_out_rms_px = std::fmin(all.rms_px(), Uncertainty::kUnknown);

  estimate.arm.error = chain.arm_error;
  estimate.arm.poses_used = static_cast<int>(chain.stops.size());
  if (const auto& kinematics = chain.arm.kinematics) {
    estimate.arm.offsets = arm::report_offsets(*kinematics, chain.unknowns.joint_offsets, layout.held, uncertainty,
                                               layout.joints, verdict);
  }
}

}  // namespace calibd::hand_eye
