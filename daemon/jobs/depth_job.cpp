#include "daemon/jobs/depth_job.h"

#include <fmt/core.h>

#include "daemon/jobs/known_rig.h"
#include "daemon/jobs/recorded.h"
#include "daemon/jobs/recorded_arm.h"
#include "daemon/jobs/recorded_depth.h"
#include "daemon/jobs/result_message.h"
#include "daemon/wire/find_named.h"
#include "daemon/wire/translate_plot.h"
#include "solver/procedures/cameras/cameras.h"

namespace calibd {
namespace {

struct DepthPlan {
  v1::RecordingHeader header;
  std::vector<RecordedDepth> depths;
  KnownRig rig;
  DepthOptions options;
  int threads;
  bool knows_lenses = false;
  std::optional<RecordedArm> arm = {};
  std::optional<TargetViews> views = {};
};

Result<DepthPlan> plan_depth(const v1::Solve& request, Store& store, const Settings& settings) {
  const v1::DepthOptions& asked = request.depth();
  const std::uint32_t id = request.recording();
  if (!v1::DepthEstimate::Size_IsValid(asked.size()))
    return bad_input("the model's size is unknown to this daemon; choose OFFSET, SCALE or FULL, or leave it out");
  const auto header = with_cameras(store, id, asked.cameras());
  if (!header) return header.error();
  const auto depths = choose_depth(store, id, *header, asked.exposure_seconds());
  if (!depths) return depths.error();
  const auto rig = known_rig(store, id, *header, asked.lenses(), {});
  if (!rig) return rig.error();
  DepthPlan plan{*header, *depths, *rig, depth_options(settings.config.limits(), settings.limits), settings.threads};
  if (asked.size() != v1::DepthEstimate::SIZE_UNSPECIFIED)
    plan.options.size = static_cast<DepthModelSize>(asked.size() - v1::DepthEstimate::OFFSET);
  plan.knows_lenses = std::ranges::all_of(
      *depths, [&](const RecordedDepth& depth) { return rig->lenses.contains(depth.camera.name()); });

  if (!asked.fixed_camera() && (!asked.arm().empty() || !store.readings.pose_counts(id).empty())) {
    const auto arm = choose_arm(store, id, asked.arm(), false, settings.config);
    if (!arm) return arm.error();
    plan.arm = *arm;
  }
  if (header->has_target() || (plan.arm && plan.knows_lenses)) return plan;
  return bad_input(
      plan.arm ? "a ToF camera has no known lens, and without a target none can be calibrated; give it in "
                 "camchain.yaml, or activate one"
               : "depth needs an arm's poses or a target to be measured against; add arm0/poses.csv or target.yaml");
}

double focal_length_of(const Lens& lens) { return lens.central_focal_length().x(); }

/// The planes take the target as flat. Where a bent one gives another focal length, the difference is a doubt too.
Status calibrate_lenses(DepthPlan& plan, const LookAgain& look_again, const Progress& progress, v1::Calibration& result,
                        Verdict& verdict) {
  const auto& [target, sightings] = plan.views.value();
  RigOptions options{.limits = plan.options.limits, .threads = plan.threads};
  options.look_again = look_again;
  const auto rig = calibrate_cameras(target, sightings, options, progress);
  if (!rig) return rig.error();
  verdict = rig->verdict;
  wire::add_plots(rig->plots, result);
  plan.rig = {};
  if (!rig->whole) return {};
  for (const CameraEstimate& camera : rig->cameras) options.models.push_back(&camera.lens.model());
  options.shape = TargetShape::Kind::kRigid;
  const bool is_bent = rig->shape == TargetShape::Kind::kBent || rig->shape == TargetShape::Kind::kFree;
  const auto rigid = is_bent ? calibrate_cameras(target, sightings, options, {.stop = progress.stop}) : rig;
  if (!rigid) return rigid.error();

  for (std::size_t i = 0; const CameraEstimate& camera : rig->cameras) {
    const double other = rigid->whole ? focal_length_of(rigid->cameras[i++].lens) / focal_length_of(camera.lens) : 1;
    plan.rig.lenses.emplace(camera.name, camera.lens);
    plan.rig.focal_sigma_shares[camera.name] = std::hypot(camera.sigma[0] / camera.lens.parameters()[0], other - 1);
    (*result.mutable_cameras())[camera.name] = camera_message(camera.lens, camera.sigma, camera.fit);
  }
  plan.rig.poses = plan.rig.links = rig->transforms;
  for (const TransformEstimate& pose : rig->transforms)
    (*result.mutable_transforms())[pose.name()] = transform_message(pose);
  return {};
}

/// The camera's own views come first. `camera` takes the largest doubt of the lenses that give planes.
std::vector<TargetPlane> planes_for(DepthPlan& plan, DepthCamera& camera) {
  const auto& [target, sightings] = plan.views.value();
  std::vector<PlaneWitness> witnesses{
      {*std::ranges::find(sightings, camera.name, &CameraSightings::name), camera.lens}};
  std::vector<TargetPlane> planes = find_target_planes(target, witnesses);
  for (const TransformEstimate& link : plan.rig.poses) {
    const std::string& other = link.to == camera.name ? link.from : link.to;
    if ((link.to != camera.name && link.from != camera.name) || !plan.rig.lenses.contains(other)) continue;
    witnesses.push_back({*std::ranges::find(sightings, other, &CameraSightings::name), plan.rig.lenses.at(other),
                         link.to == camera.name ? link.pose : link.pose.inverse(), link.translation_sigma.maxCoeff()});
    const std::size_t before = std::exchange(planes, find_target_planes(target, witnesses)).size();
    if (planes.size() > before)
      camera.focal_sigma_share = std::max(camera.focal_sigma_share, plan.rig.focal_sigma_shares[other]);
  }
  return planes;
}

Result<Outcome> solve_depth(DepthPlan plan, const StoredRecording& stored, const Progress& progress) {
  v1::Calibration result;
  Verdict verdict;
  FrameTimes times;
  if (!plan.knows_lenses) {
    const Status found = calibrate_lenses(plan, stored.looker(progress.stop, times), progress, result, verdict);
    if (!found) return found.error();
  }
  const auto arm = plan.arm ? read_arm(*plan.arm, stored, progress.stop) : Arm{"", ArmLog()};
  if (!arm) return arm.error();

  bool is_whole = !plan.rig.lenses.empty();
  for (std::size_t i = 0; i < plan.depths.size() && !plan.rig.lenses.empty(); ++i) {
    const std::string& name = plan.depths[i].camera.name();
    DepthCamera camera = plan.depths[i].reader(plan.rig.lenses.at(name), stored, progress.stop);
    camera.focal_sigma_share = plan.rig.focal_sigma_shares[name];
    const std::vector<TargetPlane> planes = plan.arm ? std::vector<TargetPlane>() : planes_for(plan, camera);
    const auto estimate = plan.arm ? calibrate_depth(camera, *arm, plan.options, progress)
                                   : calibrate_depth(camera, planes, plan.options, progress);
    if (!estimate) return estimate.error();
    if (plan.knows_lenses) (*result.mutable_cameras())[name] = camera_message(camera.lens, {}, {});
    is_whole = add_depth(plan.depths[i], *estimate, result, verdict) && is_whole;
    if (const auto& placed = estimate->on_arm) {
      (*result.mutable_transforms())[placed->T_tool_cam.name()] = transform_message(placed->T_tool_cam);
      (*result.mutable_arms())[arm->name] = arm_message({placed->error, estimate->figures.shots_used, {}});
    }
  }
  for (auto& [name, camera] : *result.mutable_cameras())
    camera.set_serial(find_named(plan.header.cameras(), name)->serial());
  result.MergeFrom(result_with(verdict));
  return Outcome{result, is_whole, times};
}

}  // namespace

Status check_depth_job(const v1::Solve& request, Store& store, const Settings& settings) {
  const auto plan = plan_depth(request, store, settings);
  return plan ? Status{} : plan.error();
}

Result<Work> prepare_depth_job(const v1::Solve& request, Store& store, const Settings& settings,
                               const StoredRecording& stored) {
  auto plan = plan_depth(request, store, settings);
  if (!plan) return plan.error();
  if (plan->header.has_target()) {
    auto views = read_views(store, request.recording(), plan->header);
    if (!views) return views.error();
    plan->views = std::move(*views);
  }
  return Work(std::bind_front(solve_depth, std::move(*plan), stored));
}

}  // namespace calibd
