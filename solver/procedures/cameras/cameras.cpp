#include "solver/procedures/cameras/cameras.h"

#include <fmt/format.h>

#include "solver/procedures/cameras/adjust.h"
#include "solver/procedures/cameras/assess_rig.h"
#include "solver/procedures/cameras/check_shape.h"
#include "solver/procedures/cameras/link_cameras.h"
#include "solver/procedures/cameras/shape_choice.h"
#include "solver/procedures/cameras/single_camera.h"
#include "solver/procedures/cameras/survey.h"

namespace calibd {
namespace {

using Kind = TargetShape::Kind;

/// Each camera that has enough views, fitted alone with its model.
struct Singles {
  std::vector<Rig> rigs;
  std::vector<ModelChoice> choices;
};

const LensModel* wanted_model(const RigOptions& options, std::size_t camera) {
  return options.models.empty() ? nullptr : options.models[options.models.size() > 1 ? camera : 0];
}

Singles fit_each_alone(const Target& target, const std::vector<CameraSightings>& cameras, const StartLenses& starts,
                       const RigOptions& options, const Progress& progress, Verdict& verdict) {
  const bool bends = options.shape ? options.shape != Kind::kRigid : target.checkerboard().has_value();
  const TargetShape shape(target, target.has_loose_markers() ? Kind::kSurveyed : bends ? Kind::kBent : Kind::kRigid);
  Singles singles;
  for (std::size_t i = 0; i < cameras.size() && !progress.stop.stop_requested(); ++i) {
    progress.report("fitting " + cameras[i].name, 0.6 * static_cast<double>(i) / static_cast<double>(cameras.size()));
    Rig rig = guess_camera(shape, cameras[i], starts[i]);
    if (!check_view_count(cameras[i], static_cast<int>(rig.views.size()), options.limits, verdict)) continue;
    fit_camera(rig, progress.stop);

    singles.choices.push_back(choose_model(rig, wanted_model(options, i), options.threads, progress.stop));
    singles.rigs.push_back(std::move(rig));
  }
  return singles;
}

bool check_connected(const CameraGraph& graph, Verdict& verdict) {
  const std::vector<std::string> groups = graph.groups(1);
  if (groups.size() == 1) return true;
  verdict.refuse(code::kNoSharedViews,
                 fmt::format("The groups {} share no view, so the pose between them is unknown. Add views in which a "
                             "camera of each group sees the target at the same time, under the same time stamp or "
                             "number; or solve each group apart, with --camera.",
                             fmt::join(groups, " and ")));
  return false;
}

bool is_left_to_the_data(const Rig& rig, const RigOptions& options) {
  return !options.shape && rig.shape.target().can_be_found_in_images();
}

/// Returns whether the shape changed.
Result<bool> refine_shape(Rig& rig, const RigOptions& options, const std::stop_token& stop) {
  if (options.shape == Kind::kFree && !can_free_points(rig)) {
    return bad_input(
        fmt::format("free points are limited to {} points, and {} points times views; ask for a bent target",
                    kMaxFreePoints, kMaxFreePointViews));
  }
  if (rig.shape.kind() == Kind::kSurveyed) return false;
  const Kind before = rig.shape.kind();
  const bool turned = orient_views_by_shape(rig, stop);
  if (options.shape == Kind::kFree) {
    rig.shape = rig.shape.freed();
    adjust(rig, stop);
  } else if (is_left_to_the_data(rig, options)) {
    if (auto better = with_better_shape(rig, stop)) rig = std::move(*better);
  }
  if (rig.shape.kind() != Kind::kFree) return turned || rig.shape.kind() != before;
  orient_views_by_shape(rig, stop);
  return true;
}

/// The errors of a target that is not as described hide the differences between models. With its shape known, they are
/// compared again.
void choose_models_again(Rig& rig, const RigOptions& options, Singles& singles, const std::stop_token& stop) {
  for (int i = 0; i < std::ssize(rig.cameras); ++i) {
    Rig single = rig.only(i);
    singles.choices[i] = choose_model(single, wanted_model(options, i), options.threads, stop);
    rig.cameras[i].model = single.cameras[0].model;
    rig.cameras[i].parameters = single.cameras[0].parameters;
  }
  adjust(rig, stop);
}

Result<RigEstimate> fit_and_assess(const Target& target, const std::vector<CameraSightings>& cameras,
                                   const StartLenses& starts, const RigOptions& options, const Progress& progress) {
  const Error cancelled{Fault::kCancelled, "the calibration was cancelled"};
  const std::stop_token& stop = progress.stop;
  RigEstimate estimate;

  Singles singles = fit_each_alone(target, cameras, starts, options, progress, estimate.verdict);
  if (stop.stop_requested()) return cancelled;
  auto [graph, linked] = link_cameras(singles.rigs, estimate.verdict, stop);
  estimate.groups = graph.members(1);
  estimate.whole = singles.rigs.size() == cameras.size() && check_connected(graph, estimate.verdict);

  if (estimate.whole && linked) {
    progress.report("adjusting the rig", 0.6);
    Rig& rig = *linked;
    lm::Summary summary = minimise_and_trim(rig, stop);

    progress.report("fitting the target's shape", 0.7);
    const auto reshaped = refine_shape(rig, options, stop);
    if (!reshaped) return reshaped.error();
    if (*reshaped) {
      choose_models_again(rig, options, singles, stop);
      summary = minimise_and_trim(rig, stop);
    }
    // A shape that is held against the evidence still has to answer for it.
    const auto better = is_left_to_the_data(rig, options) ? std::nullopt : with_better_shape(rig, stop);
    if (stop.stop_requested()) return cancelled;

    progress.report("assessing", 0.9);
    check_shape(rig, better, options.limits, estimate.verdict);
    assess_rig(rig, better, singles.choices, options, estimate);
    check_convergence(summary, estimate.verdict);
  } else {
    for (std::size_t i = 0; i < singles.rigs.size(); ++i) {
      assess_rig(singles.rigs[i], std::nullopt, {&singles.choices[i], 1}, options, estimate);
    }
  }
  return estimate;
}

Result<RigEstimate> look_again_and_fit(const Target& target, const std::vector<CameraSightings>& cameras,
                                       const StartLenses& starts, const RigOptions& options, const Progress& progress) {
  if (!target.markers() || !options.look_again) return fit_and_assess(target, cameras, starts, options, progress);
  progress.report("looking again for missed markers", 0);
  return fit_and_assess(target, with_second_look(target, cameras, starts, options.look_again, progress.stop), starts,
                        options, progress);
}

}  // namespace

Status check_options(const RigOptions& options, std::size_t cameras) {
  if (cameras == 0) return bad_input("the recording has no camera; add images or corners under cam0");
  if (options.models.size() > 1 && options.models.size() != cameras) {
    return bad_input(fmt::format("{} models were given for {} camera(s); give one for all, or one for each in order",
                                 options.models.size(), cameras));
  }
  return {};
}

Result<RigEstimate> calibrate_cameras(const Target& target, const std::vector<CameraSightings>& cameras,
                                      const RigOptions& options, const Progress& progress) {
  if (const Status valid = check_options(options, cameras.size()); !valid) return valid.error();
  if (!target.has_loose_markers())
    return look_again_and_fit(target, cameras, StartLenses(cameras.size()), options, progress);
  if (options.shape.value_or(Kind::kSurveyed) != Kind::kSurveyed) {
    return bad_input("a target with markers to survey has no other shape; leave out --target-shape");
  }

  progress.report("surveying the markers", 0);
  StartLenses active;
  for (const CameraSightings& camera : cameras) {
    const auto found = options.active.find(camera.name);
    const bool applies = found != options.active.end() && found->second.lens.resolution() == camera.resolution;
    active.push_back(applies ? std::optional(found->second.lens) : std::nullopt);
  }
  const Survey survey = survey_markers(target, cameras, active, progress.stop);
  auto estimate = look_again_and_fit(survey.target, survey.cameras, survey.lenses, options, progress);
  if (estimate) warn_of_unplaced(survey, estimate->verdict);
  return estimate;
}

}  // namespace calibd
