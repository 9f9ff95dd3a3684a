#include "daemon/jobs/imu_job.h"

#include <fmt/core.h>

#include "daemon/jobs/imu_result.h"
#include "daemon/jobs/known_rig.h"
#include "daemon/jobs/recorded.h"
#include "daemon/store/snapshot.h"
#include "daemon/wire/find_named.h"
#include "daemon/wire/translate_imu.h"

namespace calibd {
namespace {

/// All are held in memory at once. It is the longest motion that can be solved, at 1,100 Hz.
constexpr std::int64_t kMaxMotionReadings = 2'000'000;

/// All that a request settles, short of the views and the readings.
struct ImuPlan {
  v1::RecordingHeader header;
  RecordedImu imu;
  bool is_live;
  KnownRig rig;
  MotionOptions options;
};

MotionOptions options_from(const v1::ImuOptions& asked, const Settings& settings) {
  MotionOptions options{.refine_lenses = asked.refine_lenses(),
                        .imu_scale = asked.imu_scale(),
                        .rolling_shutter = asked.rolling_shutter(),
                        .rig_prior = asked.rig_prior(),
                        .limits = settings.limits,
                        .threads = settings.threads};
  if (settings.config.has_gravity()) options.gravity = settings.config.gravity();
  if (asked.has_gravity()) options.gravity = asked.gravity();
  return options;
}

Result<PoseSigmas> sigmas_from(const v1::ImuOptions& asked) {
  PoseSigmas sigmas;
  if (asked.rig_translation_sigma() != 0) sigmas.translation = asked.rig_translation_sigma();
  if (asked.rig_rotation_sigma_deg() != 0) sigmas.rotation = asked.rig_rotation_sigma_deg() * kDegree;
  if (sigmas.translation >= 1e-6 && sigmas.translation <= 1 && sigmas.rotation >= 1e-5 * kDegree &&
      sigmas.rotation <= 30 * kDegree) {
    return sigmas;
  }
  return bad_input("the sigmas of known poses are out of range; give 1e-06 to 1 m, and 1e-05 to 30 degrees");
}

Result<KnownRig> rig_for(const v1::Solve& request, Store& store, const v1::RecordingHeader& header) {
  const v1::ImuOptions& asked = request.imu();
  const auto sigmas = sigmas_from(asked);
  if (!sigmas) return sigmas.error();
  auto known = known_rig(store, request.recording(), header, asked.lenses(), *sigmas);
  if (!known) return known;
  KnownRig& rig = *known;
  if (asked.rig_prior() && rig.poses.empty()) {
    return bad_input(
        "no pose between these cameras is known; give T_cn_cnm1 in camchain.yaml, use the active poses with --lenses "
        "active, or leave --rig-prior out");
  }
  // A pose goes with the lenses that it was solved against, unless the operator vouches for it.
  if (asked.lenses() == v1::ImuOptions::FRESH && !asked.rig_prior()) rig = {};
  return rig;
}

Result<ImuPlan> plan_imu(const v1::Solve& request, Store& store, const Settings& settings) {
  const v1::ImuOptions& asked = request.imu();
  const auto header = with_target(store, request.recording(), asked.cameras());
  if (!header) return header.error();
  const auto imu = choose_imu(store, request.recording(), asked.imu());
  if (!imu) return imu.error();
  if (imu->readings > kMaxMotionReadings) {
    return bad_input(
        fmt::format("{} has {} readings, past this procedure's limit of {}; keep only the time of the motion",
                    imu->identity.name(), imu->readings, kMaxMotionReadings));
  }
  const bool is_live = store.recordings.summary(request.recording()).has_capture();
  const auto rig = rig_for(request, store, *header);
  if (!rig) return rig.error();
  const MotionOptions options = options_from(asked, settings);
  if (const Status valid = check_options(options, header->cameras_size()); !valid) return valid.error();
  return ImuPlan{*header, *imu, is_live, *rig, options};
}

/// A live capture's own figures are only the configuration's, so a measurement goes before them.
std::optional<ImuNoise> noise_for(const ImuPlan& plan, Store& store, const v1::Config& config) {
  const v1::Imu& imu = plan.imu.identity;
  const auto own = wire::to_noise(imu.noise()),
             measured = wire::to_noise(active_noise(store.calibrations.active_snapshot(), imu));
  if (!plan.is_live) return own ? own : measured;
  if (measured || own) return measured ? measured : own;
  const v1::ImuConfig* configured = find_named(config.imus(), imu.name());
  return configured == nullptr ? std::nullopt : wire::to_noise(configured->noise());
}

MovingCamera moving_camera(CameraSightings seen, const ImuPlan& plan, const v1::Config& config) {
  MovingCamera camera{std::move(seen)};
  camera.lens = plan.rig.lens(camera.seen.name);
  const v1::CameraConfig* configured = plan.is_live ? find_named(config.cameras(), camera.seen.name) : nullptr;
  if (configured != nullptr && configured->has_max_blur_px()) camera.max_blur_px = configured->max_blur_px();
  return camera;
}

Result<ImuLog> read_log(const RecordedImu& imu, const StoredRecording& stored, const std::stop_token& stop) {
  std::vector<ImuReading> readings;
  readings.reserve(imu.readings);
  const Status read =
      stored.visit_readings(imu.identity.name(), stop, [&](const ImuReading& reading) { readings.push_back(reading); });
  if (!read) return read.error();
  return ImuLog(readings);
}

}  // namespace

Status check_imu_job(const v1::Solve& request, Store& store, const Settings& settings) {
  const auto plan = plan_imu(request, store, settings);
  return plan ? Status{} : plan.error();
}

Result<Work> prepare_imu_job(const v1::Solve& request, Store& store, const Settings& settings,
                             const StoredRecording& stored) {
  auto plan = plan_imu(request, store, settings);
  if (!plan) return plan.error();
  auto views = read_views(store, request.recording(), plan->header);
  if (!views) return views.error();

  MotionRecording recording{
      {}, plan->imu.identity.name(), ImuLog({}), noise_for(*plan, store, settings.config), plan->rig.poses};
  for (CameraSightings& seen : views->cameras)
    recording.cameras.push_back(moving_camera(std::move(seen), *plan, settings.config));

  return Work([plan = std::move(*plan), target = std::move(views->target), recording = std::move(recording),
               stored](const Progress& progress) mutable -> Result<Outcome> {
    auto log = read_log(plan.imu, stored, progress.stop);
    if (!log) return log.error();
    recording.log = std::move(*log);
    const auto estimate = calibrate_imu(target, recording, plan.options, progress);
    if (!estimate) return estimate.error();
    return Outcome{imu_result(*estimate, recording.log, plan.header, plan.imu.identity), estimate->whole};
  });
}

}  // namespace calibd
