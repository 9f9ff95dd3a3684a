#include "daemon/jobs/cameras_job.h"

#include <algorithm>
#include <array>

#include "daemon/wire/translate.h"
#include "solver/procedures/cameras/cameras.h"

namespace calibd {
namespace {

constexpr std::array<std::pair<TargetShape::Kind, v1::TargetEstimate::Shape>, 3> kShapes = {{
    {TargetShape::Kind::kRigid, v1::TargetEstimate::RIGID},
    {TargetShape::Kind::kBent, v1::TargetEstimate::BENT},
    {TargetShape::Kind::kFree, v1::TargetEstimate::FREE},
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
  if (!v1::TargetEstimate::Shape_IsValid(asked.target_shape())) {
    return bad_input("the target's shape is unknown to this daemon; choose rigid, bent or free");
  }
  return options;
}

/// The active lenses of the recording's cameras, with their poses from its first camera where those still hold.
std::map<std::string, ActiveCamera> active_cameras(const v1::Snapshot& snapshot, const v1::RecordingHeader& header) {
  std::map<std::string, ActiveCamera> cameras;
  for (const v1::Snapshot::Entry& entry : snapshot.entries()) {
    if (const auto lens = wire::to_lens(entry.part().lens()))
      cameras.emplace(entry.part().name(), ActiveCamera{*lens, {}});
  }
  for (const v1::Snapshot::Entry& entry : snapshot.entries()) {
    const v1::Transform& transform = entry.part().transform();
    const auto camera = cameras.find(transform.to());
    if (camera != cameras.end() && !entry.stale() && transform.from() == header.cameras(0).name()) {
      camera->second.T_cam_first = wire::to_pose(transform);
    }
  }
  return cameras;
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
  }
  for (const TransformEstimate& transform : estimate.transforms) {
    (*result.mutable_transforms())[transform.name()] = to_message(transform);
  }
  if (!estimate.whole) return result;

  result.set_rms_px(estimate.rms_px);
  result.set_left_out_rms_px(estimate.left_out_rms_px);
  result.mutable_target()->set_deviation(estimate.shape_deviation);
  for (const auto& [kind, shape] : kShapes) {
    if (kind == estimate.shape) result.mutable_target()->set_shape(shape);
  }
  return result;
}

}  // namespace

Status check_cameras_job(const v1::Solve& request, const v1::RecordingHeader& header) {
  const auto options = options_from(request.cameras());
  return options ? check_options(*options, header.cameras_size()) : options.error();
}

Result<Work> prepare_cameras_job(const v1::Solve& request, Store& store, const JobSettings& settings) {
  auto header = store.recordings.header(request.recording());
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
               options = std::move(*options)](const Progress& progress) -> Result<Outcome> {
    const auto estimate = calibrate_cameras(target, cameras, options, progress);
    if (!estimate) return estimate.error();
    return Outcome{to_message(*estimate, header), estimate->whole};
  });
}

}  // namespace calibd
