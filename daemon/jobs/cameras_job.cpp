#include "daemon/jobs/cameras_job.h"

#include <array>

#include "daemon/jobs/active_cameras.h"
#include "daemon/jobs/recorded.h"
#include "daemon/jobs/result_message.h"
#include "daemon/wire/find_named.h"
#include "daemon/wire/translate.h"
#include "daemon/wire/translate_plot.h"
#include "solver/procedures/cameras/cameras.h"

namespace calibd {
namespace {

constexpr std::array<std::pair<TargetShape::Kind, v1::TargetEstimate::Shape>, 4> kShapes = {{
    {TargetShape::Kind::kRigid, v1::TargetEstimate::RIGID},
    {TargetShape::Kind::kBent, v1::TargetEstimate::BENT},
    {TargetShape::Kind::kFree, v1::TargetEstimate::FREE},
    {TargetShape::Kind::kSurveyed, v1::TargetEstimate::SURVEYED},
}};

Result<RigOptions> options_from(const v1::CamerasOptions& asked) {
  RigOptions options;
  for (const std::string& name : asked.models()) {
    const auto model = choose_lens_model(name);
    if (!model) return model.error();
    options.models.push_back(*model);
  }
  for (const auto& [kind, shape] : kShapes) {
    if (shape == asked.target_shape()) options.shape = kind;
  }
  if (!v1::TargetEstimate::Shape_IsValid(asked.target_shape()) || options.shape == TargetShape::Kind::kSurveyed) {
    return bad_input("that shape of the target cannot be asked for; choose rigid, bent or free");
  }
  return options;
}

v1::CameraEstimate to_message(const CameraEstimate& camera) {
  v1::CameraEstimate message = camera_message(camera.lens, camera.sigma, camera.fit);
  message.set_coverage(camera.coverage);
  message.set_projection_sigma_px(camera.projection_sigma_px);
  if (camera.active_rms_px) message.set_active_rms_px(*camera.active_rms_px);
  for (const ModelTrial& trial : camera.trials) {
    v1::CameraEstimate::Trial& tried = *message.add_models_tried();
    tried.set_model(std::string(trial.model->name));
    tried.set_left_out_rms_px(trial.left_out_rms_px);
  }
  return message;
}

v1::Calibration result_of(const RigEstimate& estimate, const v1::RecordingHeader& header) {
  v1::Calibration result = result_with(estimate.verdict);
  wire::add_plots(estimate.plots, result);
  for (const CameraEstimate& camera : estimate.cameras) {
    v1::CameraEstimate& message = (*result.mutable_cameras())[camera.name] = to_message(camera);
    message.set_serial(find_named(header.cameras(), camera.name)->serial());
    if (const auto& clock = camera.clock_offset)
      (*result.mutable_clock_offsets())[camera.name] = offset_message(clock->seconds, clock->sigma);
  }
  for (const TransformEstimate& transform : estimate.transforms) {
    (*result.mutable_transforms())[transform.name()] = transform_message(transform);
  }
  if (!estimate.whole) return result;

  result.set_rms_px(estimate.rms_px);
  result.set_left_out_rms_px(estimate.left_out_rms_px);
  result.mutable_target()->set_deviation(estimate.shape_deviation);
  for (const SurveyedMarker& surveyed : estimate.markers) {
    v1::SurveyedMarker& marker = *result.mutable_target()->add_markers();
    marker.set_id(surveyed.marker.id);
    for (const Eigen::Vector3d& corner : surveyed.marker.corners) wire::append(marker.mutable_corners(), corner);
    wire::append(marker.mutable_centre_sigma(), surveyed.centre_sigma);
  }
  for (const auto& [kind, shape] : kShapes) {
    if (kind == estimate.shape) result.mutable_target()->set_shape(shape);
  }
  return result;
}

}  // namespace

Status check_cameras_job(const v1::Solve& request, Store& store, const Settings& /*settings*/) {
  const auto options = options_from(request.cameras());
  if (!options) return options.error();
  const auto part = with_target(store, request.recording(), request.cameras().cameras());
  return part ? check_options(*options, part->cameras_size()) : part.error();
}

Result<Work> prepare_cameras_job(const v1::Solve& request, Store& store, const Settings& settings,
                                 const StoredRecording& stored) {
  auto header = with_target(store, request.recording(), request.cameras().cameras());
  if (!header) return header.error();
  auto views = read_views(store, request.recording(), *header);
  if (!views) return views.error();
  auto options = options_from(request.cameras());
  if (!options) return options.error();
  options->active = active_cameras(store.calibrations.active_snapshot(), *header);
  options->limits = settings.limits;
  options->threads = settings.threads;

  return Work([header = std::move(*header), views = std::move(*views), options = std::move(*options),
               stored](const Progress& progress) -> Result<Outcome> {
    Outcome outcome{{}, false};
    RigOptions with_frames = options;
    with_frames.look_again = stored.looker(progress.stop, outcome.frame_times);
    const auto estimate = calibrate_cameras(views.target, views.cameras, with_frames, progress);
    if (!estimate) return estimate.error();
    outcome.result = result_of(*estimate, header);
    outcome.is_candidate = estimate->whole;
    return outcome;
  });
}

}  // namespace calibd
