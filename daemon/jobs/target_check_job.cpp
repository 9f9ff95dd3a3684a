#include "daemon/jobs/target_check_job.h"

#include <algorithm>

#include <fmt/core.h>

#include "daemon/jobs/calibrated_recording.h"
#include "daemon/jobs/drift_message.h"
#include "daemon/jobs/recorded.h"
#include "daemon/jobs/result_message.h"
#include "daemon/wire/camera_chain.h"
#include "daemon/wire/translate.h"
#include "daemon/wire/translate_plot.h"
#include "solver/procedures/reprojection/target_check.h"

namespace calibd {
namespace {

Result<CalibratedRecording> open_cameras(const v1::Solve& request, Store& store) {
  const auto& names = request.target_check().cameras();
  const auto header = with_cameras(store, request.recording(), names);
  if (!header) return header.error();
  if (!wire::to_target(header->target()))
    return bad_input(fmt::format("recording {} has no target; capture or upload it with one", request.recording()));
  if (!request.target_check().has_chain())
    return open_calibrated_recording(store, request.recording(), {names.begin(), names.end()}, header->cameras_size(),
                                     SIZE_MAX);

  CalibratedRecording source{request.recording(), *header};
  *source.header.mutable_chain() = request.target_check().chain();
  if (const Status sound = wire::check_chain(source.header); !sound) return sound.error();
  source.rig = rig_of_chain(source.header, {});
  return source;
}

std::optional<Pose> known_pose(const KnownRig& rig, const std::string& to, const std::string& from) {
  for (const TransformEstimate& link : rig.poses) {
    if (link.to == to && link.from == from) return link.pose;
    if (link.to == from && link.from == to) return link.pose.inverse();
  }
  return std::nullopt;
}

/// Whether the result's health is that of a part.
bool speaks_of(const TargetCheck& check, const std::string& part) {
  return std::ranges::any_of(check.cameras, [&](const CameraCheck& camera) {
    const bool is_its_pose = part.starts_with("T_") && (part + "_").find("_" + camera.name + "_") != std::string::npos;
    const bool agrees = camera.pose_excess_px && check.health == Health::kHealthy;
    return is_its_pose ? camera.pose_drifted || agrees : part == camera.name && camera.health == check.health;
  });
}

v1::Calibration to_message(const TargetCheck& check, const CalibratedRecording& source) {
  v1::Calibration result = result_with(check.verdict);
  wire::add_plots(check.plots, result);
  result.set_health(health_message(check.health));
  Fit all;
  for (const CameraCheck& camera : check.cameras) {
    (*result.mutable_cameras())[camera.name] = camera_message(source.rig.lenses.at(camera.name), {}, camera.fit);
    all.points_used += camera.fit.points_used;
    all.squared_error += camera.fit.squared_error;
  }
  result.set_rms_px(all.rms_px());
  for (const v1::Part::Dependency& part : source.parts) {
    if (speaks_of(check, part.name())) *result.add_checked() = part;
  }
  return result;
}

}  // namespace

Status check_target_check_job(const v1::Solve& request, Store& store, const Settings& /*settings*/) {
  const auto source = open_cameras(request, store);
  return source ? Status{} : source.error();
}

Result<Work> prepare_target_check_job(const v1::Solve& request, Store& store, const Settings& settings,
                                      const StoredFrames& /*frames*/) {
  auto source = open_cameras(request, store);
  if (!source) return source.error();
  Target target = *wire::to_target(source->header.target());
  auto sightings = read_sightings(store, source->id, source->header, target);
  if (!sightings) return sightings.error();

  std::vector<CalibratedCamera> cameras;
  for (CameraSightings& seen : *sightings) {
    CalibratedCamera& camera = cameras.emplace_back(CalibratedCamera{std::move(seen)});
    const std::string& name = camera.seen.name;
    if (source->rig.lenses.contains(name)) camera.lens = source->rig.lenses.at(name);
    camera.T_cam_first = known_pose(source->rig, name, cameras[0].seen.name);
  }
  TargetCheckOptions options{.limits = settings.limits};
  const v1::Limits& configured = settings.config.limits();
  if (configured.has_max_reprojection_px()) options.max_reprojection_px = configured.max_reprojection_px();

  return Work([source = std::move(*source), target = std::move(target), cameras = std::move(cameras),
               options](const Progress& progress) -> Result<Outcome> {
    return Outcome{to_message(check_on_target(target, cameras, options, progress), source), false};
  });
}

}  // namespace calibd
