#include "daemon/jobs/target_check_job.h"

#include <set>

#include "daemon/jobs/drift_message.h"
#include "daemon/jobs/recorded.h"
#include "daemon/jobs/result_message.h"
#include "daemon/wire/camera_chain.h"
#include "daemon/wire/translate_plot.h"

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
  *result.mutable_checked() = parts_judged(check, source);
  return result;
}

}  // namespace

Parts parts_judged(const TargetCheck& check, const CalibratedRecording& source) {
  std::set<std::string> judged;
  for (const CameraCheck& camera : check.cameras) {
    if (camera.health == check.health) judged.insert(camera.name);
  }
  std::vector<PairCheck> agreeing = check.pairs;
  std::erase_if(agreeing, [](const PairCheck& pair) { return pair.drifted; });
  const auto agree = [&](const std::string& one, const std::string& other) {
    return joined_to(one, agreeing).contains(other);
  };
  for (const PairCheck& pair : check.pairs) {
    const bool small_errors_add_up = pair.drifted && agree(pair.first, pair.second);
    for (const TransformEstimate& link : source.rig.route(pair.second, pair.first)) {
      const bool holds = !small_errors_add_up && agree(link.to, link.from);
      if (holds ? check.health == Health::kHealthy : pair.drifted) judged.insert(link.name());
    }
  }
  Parts parts;
  for (const v1::Part::Dependency& part : source.parts) {
    if (judged.contains(part.name())) *parts.Add() = part;
  }
  return parts;
}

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
    for (const CalibratedCamera& earlier : cameras) {
      if (const auto pose = source->rig.pose(name, earlier.seen.name)) camera.T_cam_earlier[earlier.seen.name] = *pose;
    }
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
