#include "daemon/jobs/target_check_job.h"

#include <algorithm>

#include "daemon/jobs/calibrated_recording.h"
#include "daemon/jobs/drift_message.h"
#include "daemon/jobs/recorded.h"
#include "daemon/jobs/result_message.h"
#include "daemon/wire/camera_chain.h"
#include "daemon/wire/translate_plot.h"
#include "solver/procedures/reprojection/target_check.h"

namespace calibd {
namespace {

Result<CalibratedRecording> open_cameras(const v1::Solve& request, Store& store) {
  const auto& names = request.target_check().cameras();
  const auto header = with_target(store, request.recording(), names);
  if (!header) return header.error();
  if (!request.target_check().has_chain())
    return open_calibrated_recording(store, request.recording(), {names.begin(), names.end()}, header->cameras_size(),
                                     SIZE_MAX);

  CalibratedRecording source{request.recording(), *header};
  *source.header.mutable_chain() = request.target_check().chain();
  if (const Status sound = wire::check_chain(source.header); !sound) return sound.error();
  source.rig = rig_of_chain(source.header, {});
  return source;
}

/// Whether the result's health is that of a part. Each camera was held against the first, by the links between them.
bool speaks_of(const TargetCheck& check, const CalibratedRecording& source, const std::string& part) {
  return std::ranges::any_of(check.cameras, [&](const CameraCheck& camera) {
    if (part == camera.name) return camera.health == check.health;
    const auto links = source.rig.route(camera.name, source.header.cameras(0).name());
    const bool agrees = camera.pose_excess_px && check.health == Health::kHealthy;
    return (camera.pose_drifted || agrees) && std::ranges::count(links, part, &TransformEstimate::name) > 0;
  });
}

v1::Calibration result_of(const TargetCheck& check, const CalibratedRecording& source) {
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
    if (speaks_of(check, source, part.name())) *result.add_checked() = part;
  }
  return result;
}

}  // namespace

Status check_target_check_job(const v1::Solve& request, Store& store, const Settings& /*settings*/) {
  const auto source = open_cameras(request, store);
  return source ? Status{} : source.error();
}

Result<Work> prepare_target_check_job(const v1::Solve& request, Store& store, const Settings& settings,
                                      const StoredRecording& /*stored*/) {
  auto source = open_cameras(request, store);
  if (!source) return source.error();
  auto views = read_views(store, source->id, source->header);
  if (!views) return views.error();

  std::vector<CalibratedCamera> cameras;
  for (CameraSightings& seen : views->cameras) {
    CalibratedCamera& camera = cameras.emplace_back(CalibratedCamera{std::move(seen)});
    const std::string& name = camera.seen.name;
    camera.lens = source->rig.lens(name);
    camera.T_cam_first = source->rig.pose(name, cameras[0].seen.name);
  }
  TargetCheckOptions options{.limits = settings.limits};
  const v1::Limits& configured = settings.config.limits();
  if (configured.has_max_reprojection_px()) options.max_reprojection_px = configured.max_reprojection_px();

  return Work([source = std::move(*source), target = std::move(views->target), cameras = std::move(cameras),
               options](const Progress& progress) -> Result<Outcome> {
    return Outcome{result_of(check_on_target(target, cameras, options, progress), source), false};
  });
}

}  // namespace calibd
