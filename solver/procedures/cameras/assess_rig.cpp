#include "solver/procedures/cameras/assess_rig.h"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "solver/assess/change_point.h"
#include "solver/assess/fit_map.h"
#include "solver/assess/lens_checks.h"
#include "solver/procedures/cameras/check_shape.h"
#include "solver/procedures/cameras/rig_problem.h"
#include "solver/procedures/cameras/ties.h"

namespace calibd {
namespace {

/// The largest angle between two of the directions, to within a factor of two and usually exactly.
double widest_spread(const std::vector<Eigen::Vector3d>& directions) {
  if (directions.empty()) return 0;
  const auto furthest_from = [&](const Eigen::Vector3d& from) {
    return *std::ranges::min_element(directions, {}, [&](const Eigen::Vector3d& to) { return from.dot(to); });
  };
  const Eigen::Vector3d one_end = furthest_from(directions.front());
  return std::acos(std::clamp(one_end.dot(furthest_from(one_end)), -1.0, 1.0));
}

/// A marker or two that are small in the image can come out tilted either way, whatever the truth.
bool shows_tilt(const Rig& rig, const Shot& shot) {
  if (!rig.shape.target().markers()) return true;
  std::vector<Eigen::Vector3d> pixels;
  pixels.reserve(shot.sighting->corners.size());
  for (const Corner& corner : shot.sighting->corners) pixels.emplace_back(corner.pixel.x(), corner.pixel.y(), 0);
  return spread_of(pixels).sigma.y() * std::sqrt(pixels.size()) > 300 * rig.cameras[shot.camera].noise_px;
}

LensEvidence evidence_for(const Rig& rig, int camera) {
  LensEvidence evidence{Coverage(rig.cameras[camera].seen->resolution), rig.widest_angle(camera), std::nullopt};
  std::vector<Eigen::Vector3d> normals;
  for (const View& view : rig.views) {
    for (const Shot& shot : view.shots) {
      if (shot.camera != camera || shot.kept_count() == 0) continue;
      if (shows_tilt(rig, shot)) normals.emplace_back(rig.T_cam_target(view, shot).rotation * rig.shape.normal());
      for (std::size_t i = 0; i < shot.kept.size(); ++i) {
        if (shot.kept[i]) evidence.coverage.add(shot.sighting->corners[i].pixel);
      }
    }
  }
  if (rig.shape.target().spread().is_flat()) evidence.tilt = widest_spread(normals);
  return evidence;
}

void warn_of_rejected_views(const Rig& rig, int camera, Verdict& verdict) {
  std::vector<std::string> times;
  for (const View& view : rig.views) {
    for (const Shot& shot : view.shots) {
      if (shot.camera == camera && shot.kept_count() == 0) times.push_back(std::to_string(shot.sighting->time_ns));
    }
  }
  if (times.empty()) return;
  verdict.warn(code::kViewsRejected,
               fmt::format("{}: {} view(s) fit far worse than the rest, and were left out ({}). Look at them for blur "
                           "or a bent target.",
                           rig.cameras[camera].seen->name, times.size(), brief_list(times)));
}

void warn_of_clock(const std::string& camera, const ClockOffset& offset, Verdict& verdict) {
  if (std::abs(offset.seconds) < std::max(4 * offset.sigma, 0.002)) return;
  verdict.warn(
      code::kClockOffset,
      fmt::format("{}: its stamps are {:.1f} ± {:.1f} ms {} against the faster cameras'. The result allows for "
                  "that; correct them wherever their frames are used together.",
                  camera, 1e3 * std::abs(offset.seconds), 1e3 * offset.sigma, offset.seconds < 0 ? "late" : "early"));
}

/// Puts the active calibration in the rig's place as far as it reaches, and fits only the rest.
std::vector<std::optional<double>> rms_under_active(const Rig& solved, const RigOptions& options, bool whole) {
  Rig rig{solved.cameras, solved.shape.frozen(), solved.views};
  std::vector<const ActiveCamera*> active;
  for (RigCamera& camera : rig.cameras) {
    const auto found = options.active.find(camera.seen->name);
    const bool applies = found != options.active.end() && found->second.lens.resolution() == camera.seen->resolution;
    active.push_back(applies ? &found->second : nullptr);
    if (!applies) continue;
    camera.model = &found->second.lens.model();
    camera.parameters = found->second.lens.parameters();
    if (whole && active.size() > 1) camera.T_cam_rig = found->second.T_cam_first.value_or(camera.T_cam_rig);
  }
  std::vector<std::optional<double>> rms(active.size());
  if (std::ranges::count(active, nullptr) == std::ssize(active)) return rms;

  RigProblem problem(rig);
  for (int i = 0; i < std::ssize(active); ++i) {
    if (active[i] != nullptr) problem.hold_lens(i);
    if (active[i] != nullptr && active[i]->T_cam_first) problem.hold_pose(i);
  }
  lm::minimise(problem, {.max_iterations = 30, .relative_tolerance = 1e-4});
  const std::vector<Fit> fits = rig.fits();
  for (std::size_t i = 0; i < active.size(); ++i) {
    if (active[i] != nullptr) rms[i] = fits[i].rms_px();
  }
  return rms;
}

/// Widens a lens's sigmas by the doubt about its model. To move the principal point is to turn the camera, so the turns
/// between it and the others widen too.
void add_doubt(const Rig& rig, const RigProblem& problem, int camera, const Eigen::Vector4d& doubt,
               Uncertainty& uncertainty) {
  const RigCamera& own = rig.cameras[camera];
  const Eigen::Vector2d angles = doubt.tail<2>().cwiseQuotient(own.lens().central_focal_length());
  for (int i = 0; i < kIntrinsicCount; ++i)
    uncertainty.widen(problem.lens_index(camera) + i, doubt[i] * (i < 2 ? own.parameters[i] : 1));
  for (int other = 1; other < std::ssize(rig.cameras); ++other) {
    if (camera != 0 && camera != other) continue;
    const Eigen::Matrix3d R_other_own = rig.cameras[other].T_cam_rig.rotation * own.T_cam_rig.rotation.transpose();
    const Eigen::Vector3d turns =
        (R_other_own * Eigen::Vector3d(angles.y(), angles.x(), 0).asDiagonal()).rowwise().norm();
    for (int i = 0; i < 3; ++i) uncertainty.widen(problem.pose_index(other) + i, turns[i]);
  }
}

FitMap map_of(const Rig& rig, int camera) {
  FitMap map(rig.cameras[camera].seen->resolution);
  for (const View& view : rig.views) {
    for (const Shot& shot : view.shots) {
      if (shot.camera == camera) map.add(*shot.sighting, shot.kept, rig.squared_errors(view, shot));
    }
  }
  return map;
}

CameraEstimate assess_camera(const Rig& rig, int index, const Fit& fit, const Uncertainty& uncertainty,
                             const ModelChoice& choice, const Limits& limits, Verdict& verdict,
                             std::vector<Plot>& plots) {
  const CameraSightings& seen = *rig.cameras[index].seen;
  const Lens lens = rig.cameras[index].lens();
  const LensEvidence evidence = evidence_for(rig, index);
  check_view_count(seen, fit.views_used, limits, verdict);
  check_model(seen.name, lens, choice.trials, verdict);
  check_lens(seen.name, lens, uncertainty, evidence, limits, verdict);
  check_fit(seen.name, fit, seen.resolution, limits, verdict);
  warn_of_rejected_views(rig, index, verdict);
  map_of(rig, index).plot(seen.name, plots);
  plots.push_back(plot_projection_sigma(seen.name, lens, uncertainty, evidence.coverage));

  LensParameters sigma = LensParameters::Zero();
  for (int i = 0; i < lens.model().parameter_count(); ++i)
    sigma[i] = std::max(uncertainty.sigma(i), choice.twin_gap[i]);
  return {
      seen.name,    lens, sigma, fit, evidence.coverage.share(), projection_sigma(lens, uncertainty, evidence.coverage),
      choice.trials};
}

TransformEstimate transform_to(const Rig& rig, int camera, const Uncertainty& pose) {
  return {rig.cameras[camera].seen->name,
          rig.cameras[0].seen->name,
          rig.cameras[camera].T_cam_rig,
          {pose.sigma(3), pose.sigma(4), pose.sigma(5)},
          {pose.sigma(0), pose.sigma(1), pose.sigma(2)}};
}

/// The change of the cameras' parameters from one rig to another with the same models.
Eigen::VectorXd difference(const Rig& from, const Rig& to, const RigProblem& problem) {
  Eigen::VectorXd step(problem.shape_index());
  for (int i = 0; i < std::ssize(from.cameras); ++i) {
    const RigCamera &a = from.cameras[i], &b = to.cameras[i];
    const int count = a.model->parameter_count();
    step.segment(problem.lens_index(i), count + 7) << (b.parameters - a.parameters).head(count),
        b.clock_offset - a.clock_offset, rotation_log(b.T_cam_rig.rotation * a.T_cam_rig.rotation.transpose()),
        b.T_cam_rig.translation - a.T_cam_rig.translation;
  }
  return step;
}

/// What only a whole rig can show.
void assess_whole(const Rig& rig, const LeftOut& left_out, const RigProblem::Parts& parts, const Limits& limits,
                  RigEstimate& estimate) {
  Fit all;
  for (const CameraEstimate& camera : estimate.cameras) {
    all.points_used += camera.fit.points_used;
    all.squared_error += camera.fit.squared_error;
  }
  estimate.shape = rig.shape.kind();
  estimate.shape_deviation = estimate.shape == TargetShape::Kind::kSurveyed ? 0 : rig.shape.deviation();
  estimate.rms_px = all.rms_px();
  estimate.left_out_rms_px = std::fmin(all.rms_px() * std::sqrt(left_out.cost_ratio()), Uncertainty::kUnknown);

  const Resolution largest = std::ranges::max(rig.cameras, {}, [](const RigCamera& c) {
                               return c.seen->resolution.pixels();
                             }).seen->resolution;
  if (rig.cameras.size() > 1) check_ties(rig, limits, estimate.verdict);
  check_left_out(all.rms_px(), left_out, largest, estimate.verdict);
  if (const ChangePoint change = find_change_point(parts.equations); change.gain > 0) {
    const double split_rms = all.rms_px() * std::sqrt(std::max(1 - change.gain / left_out.fitted_cost, 0.0));
    check_constancy(all.rms_px(), split_rms, rig.views[parts.first_views[change.group]].time_ns(), largest,
                    estimate.verdict);
  }
}

}  // namespace

bool check_view_count(const CameraSightings& camera, int usable, const Limits& limits, Verdict& verdict) {
  if (usable >= limits.min_views) return true;
  verdict.refuse(code::kTooFewViews,
                 fmt::format("{}: the target is usable in {} of {} views; {} are needed. Record more views, with the "
                             "target sharp, large in the image and at several tilts.",
                             camera.name, usable, std::max<std::size_t>(camera.frames, camera.sightings.size()),
                             limits.min_views));
  return false;
}

void assess_rig(Rig& rig, const std::optional<Rig>& better, std::span<const ModelChoice> choices,
                const RigOptions& options, RigEstimate& estimate) {
  const Limits& limits = options.limits;
  Verdict& verdict = estimate.verdict;
  RigProblem problem(rig);
  problem.group_views(affordable_groups(rig.views.size(), problem.system().shared.size()));
  problem.linearise();
  RigProblem::Parts parts;
  LeftOut left_out = problem.leave_out_groups(&parts);
  if (better) left_out.uncertainty.widen_along(difference(rig, *better, problem));
  for (int i = 0; i < std::ssize(rig.cameras); ++i) add_doubt(rig, problem, i, choices[i].doubt, left_out.uncertainty);
  const std::vector<Fit> fits = rig.fits();
  const auto active_rms = rms_under_active(rig, options, estimate.whole);

  for (int i = 0; i < std::ssize(rig.cameras); ++i) {
    const RigCamera& camera = rig.cameras[i];
    const Uncertainty lens = left_out.uncertainty.block(problem.lens_index(i), camera.model->parameter_count());
    estimate.cameras.push_back(assess_camera(rig, i, fits[i], lens, choices[i], limits, verdict, estimate.plots));
    if (rig.has_lags(i)) {
      estimate.cameras.back().clock_offset = {camera.clock_offset, left_out.uncertainty.sigma(problem.clock_index(i))};
      warn_of_clock(camera.seen->name, *estimate.cameras.back().clock_offset, verdict);
    }
    if (active_rms[i]) {
      estimate.cameras.back().active_rms_px = active_rms[i];
      check_against_active(camera.seen->name, fits[i].rms_px(), *active_rms[i], camera.seen->resolution, verdict);
    }
    if (i > 0) {
      estimate.transforms.push_back(transform_to(rig, i, left_out.uncertainty.block(problem.pose_index(i), 6)));
      check_transform(estimate.transforms.back(), "Add close, tilted views that both cameras share.", limits, verdict);
    }
  }
  if (!estimate.whole) return;
  assess_whole(rig, left_out, parts, limits, estimate);
  if (rig.shape.kind() == TargetShape::Kind::kSurveyed) {
    estimate.markers =
        assess_survey(rig, left_out.uncertainty.block(problem.shape_index(), rig.shape.parameter_count()), verdict);
  }
}

}  // namespace calibd
