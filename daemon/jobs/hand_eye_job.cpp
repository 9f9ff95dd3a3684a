#include "daemon/jobs/hand_eye_job.h"

#include <fmt/core.h>

#include "daemon/jobs/known_rig.h"
#include "daemon/jobs/recorded.h"
#include "daemon/jobs/recorded_arm.h"
#include "daemon/jobs/recorded_depth.h"
#include "daemon/jobs/result_message.h"
#include "daemon/wire/find_named.h"
#include "daemon/wire/translate_plot.h"
#include "solver/procedures/hand_eye/hand_eye.h"

namespace calibd {
namespace {

struct HandEyePlan {
  v1::RecordingHeader header;
  RecordedArm arm;
  KnownRig rig;
  HandEyeOptions options;
  std::vector<RecordedDepth> depths;
  DepthOptions for_depth;
  bool needs_depth;
};

Result<HandEyePlan> plan_hand_eye(const v1::Solve& request, Store& store, const Settings& settings) {
  const v1::HandEyeOptions& asked = request.hand_eye();
  const auto header = with_target(store, request.recording(), asked.cameras());
  if (!header) return header.error();
  const auto arm = choose_arm(store, request.recording(), asked.arm(), asked.joint_offsets(), settings.config);
  if (!arm) return arm.error();
  const auto rig = known_rig(store, request.recording(), *header, asked.lenses(), {});
  if (!rig) return rig.error();
  const auto depths = asked.depth() || asked.depth_if_sound() ? choose_depth(store, request.recording(), *header, 0)
                                                              : std::vector<RecordedDepth>();
  if (!depths && asked.depth()) return depths.error();
  return HandEyePlan{*header,
                     *arm,
                     *rig,
                     {asked.fixed_camera(), asked.refine_lenses(), settings.limits,
                      most_arm_error(settings.config.limits()), settings.threads},
                     depths ? *depths : std::vector<RecordedDepth>(),
                     depth_options(settings.config.limits(), settings.limits),
                     asked.depth()};
}

/// Of each corner, the median of the nine pixels around it. It gives up at the first frame that has no depth.
void add_depths(ArmCamera& camera, const StoredRecording& stored, const std::stop_token& stop) {
  if (camera.seen.sightings.size() > kMostArmViews) return;
  for (const Sighting& sighting : camera.seen.sightings) {
    const auto frame = stored.read_tof(camera.seen.name, sighting.time_ns, stop);
    if (!frame) return;
    camera.depths_are_radial = frame->depth.format.radial;
    std::vector<double>& depths = camera.depths[sighting.time_ns];
    for (const Corner& corner : sighting.corners) depths.push_back(frame->depth.around(corner.pixel));
  }
}

v1::Calibration result_of(const HandEyeEstimate& estimate, const HandEyePlan& plan) {
  v1::Calibration result;
  for (const ArmCameraEstimate& camera : estimate.cameras) {
    v1::CameraEstimate& message = (*result.mutable_cameras())[camera.name];
    message = camera_message(camera.lens, camera.lens_sigma, camera.fit);
    message.set_serial(find_named(plan.header.cameras(), camera.name)->serial());
    message.set_views_left_out(camera.views_left_out);
    if (const auto& offset = camera.time_offset)
      (*result.mutable_time_offsets())[camera.name] = offset_message(offset->seconds, offset->sigma);
  }
  for (const TransformEstimate& transform : estimate.transforms)
    (*result.mutable_transforms())[transform.name()] = transform_message(transform);
  if (!estimate.transforms.empty()) (*result.mutable_arms())[plan.arm.name] = arm_message(estimate.arm);
  result.set_rms_px(estimate.rms_px);
  result.set_left_out_rms_px(estimate.left_out_rms_px);
  wire::add_plots(estimate.plots, result);
  return result;
}

Result<Outcome> solve_hand_eye(const HandEyePlan& plan, const Target& target, std::vector<ArmCamera>& cameras,
                               const StoredRecording& stored, const Progress& progress) {
  const auto arm = read_arm(plan.arm, stored, progress.stop);
  if (!arm) return arm.error();
  for (ArmCamera& camera : cameras) add_depths(camera, stored, progress.stop);
  const auto estimate = calibrate_hand_eye(target, cameras, *arm, plan.options, progress);
  if (!estimate) return estimate.error();
  v1::Calibration result = result_of(*estimate, plan);
  Verdict verdict = estimate->verdict;

  for (std::size_t i = 0; i < plan.depths.size() && estimate->whole; ++i) {
    const std::string& name = plan.depths[i].camera.name();
    const auto found = std::ranges::find(estimate->cameras, name, &ArmCameraEstimate::name);
    const auto seen = std::ranges::find(cameras, name, [](const ArmCamera& one) { return one.seen.name; });
    DepthCamera camera = plan.depths[i].reader(found->lens, stored, progress.stop);
    if (plan.rig.focal_sigma_shares.contains(name)) camera.focal_sigma_share = plan.rig.focal_sigma_shares.at(name);
    if (const auto& sigma = found->lens_sigma) camera.focal_sigma_share = (*sigma)[0] / found->lens.parameters()[0];
    const auto depth =
        calibrate_depth(camera, find_target_planes(target, std::array{PlaneWitness{seen->seen, found->lens}}),
                        plan.for_depth, progress);
    if (!depth) return depth.error();
    if (plan.needs_depth || depth->verdict.accepted()) {
      add_depth(plan.depths[i], *depth, result, verdict);
    } else {
      const Reason& why = depth->verdict.reasons()[0];
      verdict.warn(why.code, fmt::format("{}'s depth was not calibrated. {}", name, why.message));
    }
  }
  result.MergeFrom(result_with(verdict));
  return Outcome{result, estimate->whole};
}

}  // namespace

Status check_hand_eye_job(const v1::Solve& request, Store& store, const Settings& settings) {
  const auto plan = plan_hand_eye(request, store, settings);
  return plan ? Status{} : plan.error();
}

Result<Work> prepare_hand_eye_job(const v1::Solve& request, Store& store, const Settings& settings,
                                  const StoredRecording& stored) {
  auto plan = plan_hand_eye(request, store, settings);
  if (!plan) return plan.error();
  auto views = read_views(store, request.recording(), plan->header);
  if (!views) return views.error();
  std::vector<ArmCamera> cameras;
  for (CameraSightings& seen : views->cameras) {
    ArmCamera& camera = cameras.emplace_back(ArmCamera{std::move(seen)});
    camera.lens = plan->rig.lens(camera.seen.name);
  }

  return Work(
      [plan = std::move(*plan), target = std::move(views->target), cameras = std::move(cameras),
       stored](const Progress& progress) mutable { return solve_hand_eye(plan, target, cameras, stored, progress); });
}

}  // namespace calibd
