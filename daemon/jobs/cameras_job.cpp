#include "daemon/jobs/cameras_job.h"

#include <algorithm>
#include <array>

#include <fmt/format.h>

#include "daemon/jobs/active_cameras.h"
#include "daemon/wire/translate.h"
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

/// The recording as if it had only the cameras asked for.
Result<v1::RecordingHeader> chosen_part(const v1::RecordingHeader& whole, const v1::CamerasOptions& asked) {
  v1::RecordingHeader part = whole;
  if (!asked.cameras().empty()) part.clear_cameras();
  for (const std::string& name : asked.cameras()) {
    const auto camera = std::ranges::find(whole.cameras(), name, &v1::Camera::name);
    if (camera == whole.cameras().end() || std::ranges::count(asked.cameras(), name) > 1) {
      return bad_input(
          fmt::format("the recording has no camera \"{}\", or it is named twice; name each at most once, as "
                      "`calibctl recordings` lists them",
                      name));
    }
    *part.add_cameras() = *camera;
  }
  return part;
}

Result<std::vector<CameraSightings>> read_sightings(Recordings& recordings, std::uint32_t id,
                                                    const v1::RecordingHeader& header, const Target& target) {
  std::vector<CameraSightings> cameras;
  for (const v1::Camera& camera : header.cameras()) cameras.push_back({camera.name(), wire::resolution_of(camera), {}});
  Status status;
  recordings.visit_findings(id, [&](const Finding& finding) {
    const auto camera = std::ranges::find(cameras, finding.observation.camera(), &CameraSightings::name);
    auto sighting = wire::to_sighting(finding.observation, target);
    if (!sighting) status = sighting.error();
    if (!sighting || camera == cameras.end()) return;
    ++camera->frames;
    if (!sighting->corners.empty()) camera->sightings.push_back(std::move(*sighting));
  });
  if (!status) return status.error();
  return cameras;
}

v1::CameraEstimate to_message(const CameraEstimate& camera) {
  v1::CameraEstimate message = wire::to_message(camera.lens);
  wire::append(message.mutable_intrinsics_sigma(), camera.sigma.head<kIntrinsicCount>());
  wire::append(message.mutable_distortion_sigma(), camera.sigma.segment(kIntrinsicCount, message.distortion_size()));
  message.set_rms_px(camera.fit.rms_px());
  message.set_views_used(camera.fit.views_used);
  message.set_points_used(camera.fit.points_used);
  message.set_points_rejected(camera.fit.points_rejected);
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

v1::Transform to_message(const TransformEstimate& transform) {
  v1::Transform message = wire::to_message(transform.pose);
  wire::append(message.mutable_translation_sigma(), transform.translation_sigma);
  wire::append(message.mutable_rotation_sigma_deg(), transform.rotation_sigma / kDegree);
  message.set_to(transform.to);
  message.set_from(transform.from);
  return message;
}

v1::Calibration to_message(const RigEstimate& estimate, const v1::RecordingHeader& header) {
  v1::Calibration result;
  result.set_accepted(estimate.verdict.accepted());
  for (const Reason& reason : estimate.verdict.reasons()) *result.add_reasons() = wire::to_message(reason);
  for (const CameraEstimate& camera : estimate.cameras) {
    v1::CameraEstimate& message = (*result.mutable_cameras())[camera.name] = to_message(camera);
    message.set_serial(std::ranges::find(header.cameras(), camera.name, &v1::Camera::name)->serial());
    if (const auto& clock = camera.clock_offset) {
      v1::TimeOffset& offset = (*result.mutable_clock_offsets())[camera.name];
      offset.set_seconds(clock->seconds);
      offset.set_sigma(clock->sigma);
    }
  }
  for (const TransformEstimate& transform : estimate.transforms) {
    (*result.mutable_transforms())[transform.name()] = to_message(transform);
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

Status check_cameras_job(const v1::Solve& request, const v1::RecordingHeader& header) {
  const auto options = options_from(request.cameras());
  if (!options) return options.error();
  const auto part = chosen_part(header, request.cameras());
  return part ? check_options(*options, part->cameras_size()) : part.error();
}

Result<Work> prepare_cameras_job(const v1::Solve& request, Store& store, const JobSettings& settings,
                                 const StoredFrames& frames) {
  const auto whole = store.recordings.header(request.recording());
  auto header = whole ? chosen_part(*whole, request.cameras()) : whole;
  if (!header) return header.error();
  auto target = wire::to_target(header->target());
  if (!target) return target.error();
  auto cameras = read_sightings(store.recordings, request.recording(), *header, *target);
  if (!cameras) return cameras.error();
  auto options = options_from(request.cameras());
  if (!options) return options.error();
  options->active = active_cameras(store.calibrations.active_snapshot(), *header);
  options->limits = settings.limits;
  options->threads = settings.threads;

  return Work([header = std::move(*header), target = std::move(*target), cameras = std::move(*cameras),
               options = std::move(*options), frames](const Progress& progress) -> Result<Outcome> {
    Outcome outcome{{}, false};
    RigOptions with_frames = options;
    with_frames.look_again = frames.looker(progress.stop, outcome.frames);
    const auto estimate = calibrate_cameras(target, cameras, with_frames, progress);
    if (!estimate) return estimate.error();
    outcome.result = to_message(*estimate, header);
    outcome.is_candidate = estimate->whole;
    return outcome;
  });
}

}  // namespace calibd
