#include "daemon/jobs/laser_plane_job.h"

#include "daemon/jobs/calibrated_recording.h"
#include "daemon/jobs/recorded.h"
#include "daemon/jobs/result_message.h"
#include "daemon/wire/translate.h"
#include "daemon/wire/translate_laser.h"
#include "solver/procedures/cameras/cameras.h"
#include "solver/procedures/laser/calibrate_laser.h"

namespace calibd {
namespace {

struct Inputs {
  CalibratedRecording source;
  Target target;
  CameraSightings seen;
  std::vector<LaserView> views;
  RigOptions lens_options;
};

Result<CalibratedRecording> source_for(const v1::Solve& request, Store& store) {
  std::vector<std::string> cameras;
  if (!request.laser_plane().camera().empty()) cameras.push_back(request.laser_plane().camera());
  auto source = open_laser_recording(store, request.recording(), cameras, 1, kMaxLaserViews);
  if (!source) return source;
  const auto header = with_target(store, request.recording(), {});
  return header ? source : header.error();
}

std::vector<LaserView> views_of(const CameraSightings& seen, std::vector<StripeSighting> stripes) {
  std::vector<LaserView> views;
  for (StripeSighting& stripe : stripes) {
    const auto sighting = std::ranges::find(seen.sightings, stripe.time_ns, &Sighting::time_ns);
    views.push_back({sighting == seen.sightings.end() ? std::vector<Corner>() : sighting->corners, std::move(stripe)});
  }
  return views;
}

/// The known lens, or else one from these same views, whose reasons then join the verdict.
Result<std::optional<v1::CameraEstimate>> lens_for(const Inputs& inputs, const Progress& progress, Verdict& verdict) {
  const auto& known = inputs.source.rig.lenses;
  if (known.contains(inputs.seen.name)) return std::optional(camera_message(known.at(inputs.seen.name), {}, {}));
  const auto rig = calibrate_cameras(inputs.target, {inputs.seen}, inputs.lens_options, progress);
  if (!rig) return rig.error();
  verdict = rig->verdict;
  if (!rig->whole) return std::optional<v1::CameraEstimate>();
  const CameraEstimate& camera = rig->cameras[0];
  return std::optional(camera_message(camera.lens, camera.sigma, camera.fit));
}

Result<Outcome> solve_laser_plane(Inputs inputs, const StoredRecording& stored, const Progress& progress) {
  Verdict verdict;
  FrameTimes times;
  inputs.lens_options.look_again = stored.looker(progress.stop, times);
  const auto found = lens_for(inputs, progress, verdict);
  if (!found) return found.error();
  const std::optional<v1::CameraEstimate>& lens = *found;
  if (!lens) return Outcome{result_with(verdict), false, times};
  const auto estimate = calibrate_laser(inputs.target, wire::to_lens(*lens).value(), inputs.views, {}, progress);
  if (!estimate) return estimate.error();
  for (const Reason& reason : estimate->verdict.reasons()) verdict.add(reason);

  v1::Calibration result = result_with(verdict);
  const v1::Camera& camera = inputs.source.header.cameras(0);
  ((*result.mutable_cameras())[camera.name()] = *lens).set_serial(camera.serial());
  const std::optional<LaserPlane>& plane = estimate->plane;
  if (!plane) return Outcome{result, false, times};
  v1::LaserEstimate& laser = (*result.mutable_lasers())[inputs.source.header.laser().name()];
  laser = wire::to_message(*plane, camera.name());
  laser.set_rms(estimate->rms);
  laser.set_views_used(estimate->views_used);
  laser.set_points_used(estimate->points_used);
  laser.set_points_rejected(estimate->points_rejected);
  return Outcome{result, true, times};
}

}  // namespace

Status check_laser_plane_job(const v1::Solve& request, Store& store, const Settings& /*settings*/) {
  const auto source = source_for(request, store);
  return source ? Status{} : source.error();
}

Result<Work> prepare_laser_plane_job(const v1::Solve& request, Store& store, const Settings& settings,
                                     const StoredRecording& stored) {
  auto source = source_for(request, store);
  if (!source) return source.error();
  auto views = read_views(store, source->id, source->header);
  if (!views) return views.error();
  auto stripes = read_stripes(store, source->id, source->header.cameras(0));
  if (!stripes) return stripes.error();

  const CameraSightings& seen = views->cameras.front();
  return Work(std::bind_front(solve_laser_plane,
                              Inputs{std::move(*source),
                                     std::move(views->target),
                                     seen,
                                     views_of(seen, std::move(*stripes)),
                                     {.limits = settings.limits, .threads = settings.threads}},
                              stored));
}

}  // namespace calibd
