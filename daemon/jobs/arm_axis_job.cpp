#include "daemon/jobs/arm_axis_job.h"

#include "daemon/jobs/known_rig.h"
#include "daemon/jobs/recorded.h"
#include "daemon/jobs/recorded_arm.h"
#include "daemon/jobs/result_message.h"
#include "daemon/wire/translate.h"
#include "daemon/wire/translate_arm.h"
#include "daemon/wire/translate_plot.h"
#include "solver/assess/plot_lines.h"
#include "solver/procedures/arm_axis/arm_axis.h"
#include "solver/vision/tracker.h"

namespace calibd {
namespace {

struct ArmAxisPlan {
  v1::Camera camera;
  Lens lens;
  RecordedArm arm;
  ArmAxisOptions options;
};

Result<ArmAxisPlan> plan_arm_axis(const v1::Solve& request, Store& store, const Settings& settings) {
  const v1::ArmAxisOptions& asked = request.arm_axis();
  google::protobuf::RepeatedPtrField<std::string> names;
  if (!asked.camera().empty()) *names.Add() = asked.camera();
  const auto header = with_cameras(store, request.recording(), names);
  if (!header) return header.error();
  const auto arm = choose_arm(store, request.recording(), asked.arm(), asked.joint_offsets(), settings.config);
  if (!arm) return arm.error();
  const auto rig = known_rig(store, request.recording(), *header, asked.lenses(), {});
  if (!rig) return rig.error();
  const v1::Camera& camera = header->cameras(0);
  if (!rig->lenses.contains(camera.name())) {
    return bad_input(camera.name() +
                     " has no known lens, and without a target none can be calibrated; give it in camchain.yaml, or "
                     "activate one");
  }
  return ArmAxisPlan{camera,
                     rig->lenses.at(camera.name()),
                     *arm,
                     {asked.axes_only(), settings.limits, most_arm_error(settings.config.limits())}};
}

/// For frames that came as pixels, one at a time.
void track_features(TrackingCamera& camera, const StoredRecording& stored, const Progress& progress,
                    FrameTimes& times) {
  Tracker tracker;
  for (std::size_t i = 0; i < camera.frames.size() && !progress.stop.stop_requested(); ++i) {
    if (i % 50 == 0) progress.report("tracking", static_cast<double>(i) / static_cast<double>(camera.frames.size()));
    times.count([&] { return stored.read(camera.name, camera.frames[i].time_ns, progress.stop); },
                [&](const std::optional<GreyImage>& image) {
                  if (image) camera.frames[i].features = tracker.follow(*image);
                });
  }
}

v1::Calibration result_of(const ArmAxisEstimate& estimate, const ArmAxisPlan& plan) {
  v1::Calibration result = result_with(estimate.verdict);
  ((*result.mutable_cameras())[plan.camera.name()] = camera_message(plan.lens, {}, estimate.fit))
      .set_serial(plan.camera.serial());
  if (!estimate.T_base_cam) return result;
  (*result.mutable_transforms())[estimate.T_base_cam->name()] = transform_message(*estimate.T_base_cam);
  result.set_rms_px(estimate.fit.rms_px());
  v1::ArmEstimate& arm = (*result.mutable_arms())[plan.arm.name] = arm_message(estimate.arm);
  arm.set_tracks_used(estimate.tracks_used);
  arm.set_tracks_dropped(estimate.tracks_dropped);
  arm.set_wrist_angles_used(estimate.used_angles);
  if (estimate.next_turn) *arm.mutable_next_turn() = wire::to_message(*estimate.next_turn);
  return result;
}

}  // namespace

Status check_arm_axis_job(const v1::Solve& request, Store& store, const Settings& settings) {
  const auto plan = plan_arm_axis(request, store, settings);
  return plan ? Status{} : plan.error();
}

Result<Work> prepare_arm_axis_job(const v1::Solve& request, Store& store, const Settings& settings,
                                  const StoredRecording& stored) {
  auto plan = plan_arm_axis(request, store, settings);
  if (!plan) return plan.error();
  TrackingCamera camera{plan->camera.name(), plan->lens, {}};
  bool is_tracked = false;
  store.recordings.visit_findings(request.recording(), [&](const Finding& finding) {
    if (finding.observation.camera() != camera.name) return;
    is_tracked = is_tracked || finding.observation.has_tracks();
    if (auto frame = wire::to_tracked_frame(finding.observation, camera.lens.resolution()))
      camera.frames.push_back(std::move(*frame));
  });

  return Work([plan = std::move(*plan), camera = std::move(camera), is_tracked,
               stored](const Progress& progress) mutable -> Result<Outcome> {
    const auto arm = read_arm(plan.arm, stored, progress.stop);
    if (!arm) return arm.error();
    FrameTimes times;
    if (!is_tracked) track_features(camera, stored, progress, times);
    const auto estimate = calibrate_by_turns(camera, *arm, plan.options, progress);
    if (!estimate) return estimate.error();
    v1::Calibration result = result_of(*estimate, plan);
    wire::add_plots({plot_tracks(camera.name, camera.frames)}, result);
    return Outcome{result, estimate->T_base_cam.has_value(), times};
  });
}

}  // namespace calibd
